; Installs the portable folder for one user, with shortcuts and an uninstaller.
!include common.nsh
!include WinVer.nsh

!define REGISTRY "Software\Microsoft\Windows\CurrentVersion\Uninstall\fpatlas"
!define UNINSTALLER "uninstall-fpatlas.exe"

InstallDir "$LOCALAPPDATA\Programs\fpatlas"
InstallDirRegKey HKCU "${REGISTRY}" InstallLocation
AllowSkipFiles off
BrandingText " "
UninstallIcon "${WORK}/fpatlas.ico"
UninstallText "$(studies_stay)"

Page directory "" "" CheckFolder
PageEx instfiles
  CompletedText "$(installed)"
PageExEnd
UninstPage uninstConfirm
UninstPage instfiles

; A silent run shows no message, and ends with exit code 2.
!macro Refuse message
  MessageBox MB_ICONSTOP "${message}" /SD IDOK
  SetErrorLevel 2
  Abort
!macroend

; Windows lets nobody write to a program while it runs.
!macro RefuseIfRunning program
  ${If} ${FileExists} "$INSTDIR\python\${program}"
    ClearErrors
    FileOpen $0 "$INSTDIR\python\${program}" a
    ${If} ${Errors}
      !insertmacro Refuse "$(running)"
    ${EndIf}
    FileClose $0
  ${EndIf}
!macroend

; A source file left by an earlier version would change the digest in this one's version.
!macro RemoveEarlier folder
  ${If} ${FileExists} "${folder}\${UNINSTALLER}"
    ClearErrors
    ExecWait '"${folder}\${UNINSTALLER}" /S _?=${folder}' $0
    ${If} ${Errors}
    ${OrIf} $0 <> 0
      !insertmacro Refuse "$(running)"
    ${EndIf}
    Delete "${folder}\${UNINSTALLER}"
    RMDir "${folder}"
  ${EndIf}
!macroend

Function CheckFolder
  StrLen $0 $INSTDIR
  ${If} $0 > ${LONGEST_FOLDER}
    !insertmacro Refuse "$(long_folder)"
  ${EndIf}
  SetErrorLevel 0 ; Another folder may have been refused before this one.
FunctionEnd

Section
  ${IfNot} ${AtLeastWin10}
    !insertmacro Refuse "$(old_windows)"
  ${EndIf}
  Call CheckFolder ; A silent run has no pages.
  !insertmacro RefuseIfRunning pythonw.exe
  !insertmacro RefuseIfRunning python.exe
  ReadRegStr $1 HKCU "${REGISTRY}" InstallLocation
  ${If} $1 != ""
    !insertmacro RemoveEarlier $1
  ${EndIf}
  !insertmacro RemoveEarlier $INSTDIR

  ; The uninstaller comes first, so that an installation that is cut short can be removed.
  SetOutPath $INSTDIR
  ClearErrors
  WriteUninstaller "$INSTDIR\${UNINSTALLER}"
  ${If} ${Errors}
    !insertmacro Refuse "$(cannot_write)"
  ${EndIf}
  WriteRegStr HKCU "${REGISTRY}" DisplayName "fpatlas"
  WriteRegStr HKCU "${REGISTRY}" DisplayVersion "${VERSION}"
  WriteRegStr HKCU "${REGISTRY}" DisplayIcon "$INSTDIR\fpatlas.exe"
  WriteRegStr HKCU "${REGISTRY}" InstallLocation $INSTDIR
  WriteRegStr HKCU "${REGISTRY}" UninstallString '"$INSTDIR\${UNINSTALLER}"'
  WriteRegStr HKCU "${REGISTRY}" QuietUninstallString '"$INSTDIR\${UNINSTALLER}" /S'
  WriteRegDWORD HKCU "${REGISTRY}" NoModify 1
  WriteRegDWORD HKCU "${REGISTRY}" NoRepair 1

  SetDetailsPrint textonly
  File /r "${PORTABLE}/*"
  SetOutPath $INSTDIR ; The shortcuts start here.
  CreateShortcut "$DESKTOP\fpatlas.lnk" "$INSTDIR\fpatlas.exe"
  CreateShortcut "$SMPROGRAMS\fpatlas.lnk" "$INSTDIR\fpatlas.exe"
SectionEnd

Function un.onInit
  !insertmacro RefuseIfRunning pythonw.exe
  !insertmacro RefuseIfRunning python.exe
FunctionEnd

Section Uninstall
  SetDetailsPrint textonly
  !include "${WORK}/removal.nsh"
  Delete "$INSTDIR\${UNINSTALLER}"
  RMDir $INSTDIR
  Delete "$DESKTOP\fpatlas.lnk"
  Delete "$SMPROGRAMS\fpatlas.lnk"
  DeleteRegKey HKCU "${REGISTRY}"
SectionEnd
