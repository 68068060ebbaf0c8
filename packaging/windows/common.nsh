; What the launcher and the installer share. nsis.py defines the names in capitals.
Target amd64-unicode
SetCompressor zlib
RequestExecutionLevel user
ManifestDPIAware true
Name "fpatlas ${VERSION}"
OutFile "${OUTPUT}"
Icon "${WORK}/fpatlas.ico"

!include LogicLib.nsh
!include "${WORK}/wording.nsh"
