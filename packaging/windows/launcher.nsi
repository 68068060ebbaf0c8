; fpatlas.exe: runs start.py with no window, waits for it, and says why if it fails.
!include common.nsh
SilentInstall silent
Caption "fpatlas"

!define NO_BROWSER 20 ; As in start.py.

Var log
Var reason
Var code

Section
  StrCpy $log "$LOCALAPPDATA\fpatlas\log.txt"
  InitPluginsDir ; A temporary folder, which is removed at the end.
  ClearErrors
  ExecWait '"$EXEDIR\python\pythonw.exe" -I "$EXEDIR\python\start.py" "$log" "$PLUGINSDIR\reason"' $code
  ${If} ${Errors}
    StrCpy $code 1
    MessageBox MB_ICONSTOP|MB_SETFOREGROUND "$(incomplete)"
  ${ElseIf} $code = ${NO_BROWSER}
    MessageBox MB_ICONSTOP|MB_SETFOREGROUND "$(no_browser)"
  ${ElseIf} ${FileExists} "$PLUGINSDIR\reason"
    FileOpen $0 "$PLUGINSDIR\reason" r
    FileReadUTF16LE $0 $reason
    FileClose $0
    MessageBox MB_ICONSTOP|MB_SETFOREGROUND "$(failed)"
  ${ElseIf} $code <> 0
    MessageBox MB_ICONSTOP|MB_SETFOREGROUND "$(ended)"
  ${EndIf}
  SetErrorLevel $code
SectionEnd
