"""A small file of our own making in each text format. All the chromatograms hold TIME and SIGNAL."""

import numpy as np

TIME = np.arange(60) / 10
SIGNAL = np.round(100 * np.exp(-((TIME - 3) ** 2)))
WAVENUMBER = np.arange(1000.0, 1012)
VALUES = [10, 11, 13, 13, 13, 13, 9, -2, 0, 25, 26, 27]


def lines(layout, end="\n"):
    return "".join(
        layout.format(t=t, y=y, comma=f"{t:.1f}".replace(".", ",")) + end
        for t, y in zip(TIME, SIGNAL, strict=True)
    )


def jcamp(data, points=12, kind="INFRARED SPECTRUM"):
    head = f"##TITLE=made up\n##JCAMP-DX=4.24\n##DATA TYPE={kind}\n##XUNITS=1/CM\n##YUNITS=ABSORBANCE\n"
    sizes = f"##XFACTOR=1\n##YFACTOR=0.01\n##FIRSTX=1000\n##LASTX=1011\n##NPOINTS={points}\n"
    return f"{head}{sizes}##XYDATA=(X++(Y..Y))\n{data}\n##END=\n"


def shimadzu_trace(name, multiplier):
    head = f"[LC Chromatogram({name})]\n# of Points\t60\nIntensity Units\tmV\n"
    head += f"Intensity Multiplier\t{multiplier}\n"
    return (
        head
        + "R.Time (min)\tIntensity\n"
        + "".join(f"{t}\t{y / multiplier:.0f}\n" for t, y in zip(TIME, SIGNAL, strict=True))
    )


SHIMADZU = (
    "[Header]\nApplication Name\tLabSolutions\n\n[Peak Table(Detector A)]\n# of Peaks\t1\n"
    "Peak#\tR.Time\tI.Time\tF.Time\tArea\tHeight\n1\t3.0\t1.0\t5.0\t10635\t100\n\n"
    + shimadzu_trace("Detector A-Ch1", 0.001)
)
SHIMADZU_PDA = (
    "[Header]\n\n[PDA 3D]\n# of Wavelength Axis Points,2\n"
    "# of Time Axis Points,60\nR.Time (min)\n ,21000,25400,\n" + lines("{t},0,{y},")
)
AGILENT_REPORT = """Signal 1: DAD1 A, Sig=254,4 Ref=off

Peak RetTime Type  Width     Area      Height     Area
  #   [min]        [min]   [mAU*s]     [mAU]        %
----|-------|----|-------|----------|----------|--------|
   1   2.500 BB    0.1000  300.00000   47.00000  25.0000
   2   7.250 BB    0.1200  900.00000  117.00000  75.0000

Totals :                  1200.00000  164.00000
"""
CHROMATOGRAMS = {
    "two columns": lines("{t} {y}"),
    "headed": "Time (min),Signal (mAU)\n" + lines("{t},{y}"),
    "agilent utf-16": lines("{t},{y}", "\r\n").encode("utf-16"),
    "shimadzu": SHIMADZU,
    "shimadzu gc": "[Header]\n\n[Chromatogram (Ch1)]\n# of Points,60\nR.Time (min),Intensity\n"
    + lines("{t},{y}"),
    "waters": '"SampleName"\t"Channel"\r"made up"\t"2487Channel 1"\r' + lines("{t}\t{y}", "\r"),
    "chromeleon": "Injection\tmade up\n\nChromatogram Data:\nTime (min)\tStep (s)\tValue (mAU)\n"
    + lines("{comma}\tn.a.\t{y:.0f}\t"),
}
SPECTRA = {
    "affn": jcamp("1000 10 11 13 13 13 13 $$ a comment\n1006 9 -2 0 25 26 27"),
    "pac": jcamp("1000+10+11+13+13+13+13\n1006+9-2+0+25+26+27"),
    "sqz": jcamp("1000A0A1A3A3A3A3\n1006Ib@B5B6B7"),
    "dif": jcamp("1000A0JK%%%m\n1006Ij1KK5JJ\n1011B7"),
    "difdup": jcamp("1000A0JK%Um\n1006Ij1KK5JT\n1011B7"),
    "jasco": "TITLE,made up\nXUNITS,1/CM\nYUNITS,ABSORBANCE\nNPOINTS,12\nXYDATA\n"
    + "".join(f"{x},{y / 100}\n" for x, y in zip(WAVENUMBER, VALUES, strict=True))
    + "\n[Comments]\nOperator,QC\n",
    "table": "cm-1,A\n" + "".join(f"{x},{y / 100}\n" for x, y in zip(WAVENUMBER, VALUES, strict=True)),
}
