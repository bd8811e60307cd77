; Installs for the present user alone, so it needs no administrator.
; makensis -DVERSION=1.2.3 -DSOURCE=<the frozen folder> -DICON=<.ico> -DOUTPUT=<setup.exe> naladka.nsi

Unicode true
ManifestDPIAware true
RequestExecutionLevel user
SetCompressor /SOLID lzma

!include LogicLib.nsh
!include FileFunc.nsh
!include MUI2.nsh
!include WinCore.nsh
!include WinVer.nsh
!include x64.nsh

!define UNINSTALL_KEY "Software\Microsoft\Windows\CurrentVersion\Uninstall\Naladka"
!define WINDOW "$INSTDIR\naladkaw.exe"
!define COMMAND "$INSTDIR\naladka.exe"
; What the build has beside _internal, a line each, with a folder after its content. package.py writes it.
!define CONTENTS "$INSTDIR\_internal\contents.txt"
!define LEAST_BUILD 17763 ; Windows 10 version 1809, which Qt needs

Name "Naladka ${VERSION}"
OutFile "${OUTPUT}"
InstallDir "$LOCALAPPDATA\Programs\Naladka"

!define MUI_ICON "${ICON}"
!define MUI_UNICON "${ICON}"
!define MUI_FINISHPAGE_RUN "${WINDOW}"
!insertmacro MUI_PAGE_WELCOME
!insertmacro MUI_PAGE_INSTFILES
!insertmacro MUI_PAGE_FINISH
!insertmacro MUI_UNPAGE_CONFIRM
!insertmacro MUI_UNPAGE_INSTFILES
!insertmacro MUI_LANGUAGE English
!insertmacro MUI_LANGUAGE Russian

LangString Running ${LANG_ENGLISH} "Close Naladka, and try again."
LangString Running ${LANG_RUSSIAN} "Закройте Naladka и повторите."
LangString TooOld ${LANG_ENGLISH} "Naladka needs 64-bit Windows 10, version 1809 or later."
LangString TooOld ${LANG_RUSSIAN} "Для Naladka нужна 64-разрядная Windows 10 версии 1809 или новее."
LangString Taken ${LANG_ENGLISH} "$INSTDIR holds other files. Choose another folder."
LangString Taken ${LANG_RUSSIAN} "В папке $INSTDIR лежат другие файлы. Выберите другую папку."

!macro Refuse REASON
  MessageBox MB_ICONSTOP "${REASON}" /SD IDOK
  Abort
!macroend

; Windows lets nobody write to a program that is running.
!macro RefuseIfRunning PROGRAM
  ${If} ${FileExists} "${PROGRAM}"
    ClearErrors
    FileOpen $0 "${PROGRAM}" a
    ${If} ${Errors}
      !insertmacro Refuse "$(Running)"
    ${EndIf}
    FileClose $0
  ${EndIf}
!macroend

; Deletes only what was installed, and nothing at all while the program runs.
!macro RemoveProgram
  !insertmacro RefuseIfRunning "${WINDOW}"
  !insertmacro RefuseIfRunning "${COMMAND}"
  ${If} ${FileExists} "${CONTENTS}"
    FileOpen $0 "${CONTENTS}" r
    FileReadUTF16LE $0 $1
    ${DoWhile} $1 != ""
      StrCpy $1 $1 -1 ; without the line feed
      RMDir "$INSTDIR\$1" ; only if it is empty
      ${IfNot} ${FileExists} "$INSTDIR\$1\*.*"
        Delete "$INSTDIR\$1"
      ${EndIf}
      FileReadUTF16LE $0 $1
    ${Loop}
    FileClose $0
  ${EndIf}
  RMDir /r "$INSTDIR\_internal"
!macroend

; Takes our folder out of the user's PATH, and then appends ENTRY.
; NSIS's own strings would cut a long PATH at 1024 letters, so it is edited in a buffer, between two semicolons.
!macro EditPath ENTRY
  System::Alloc 131072
  Pop $1
  IntPtrOp $2 $1 + 2
  System::Call 'kernel32::lstrcpyW(p r1, w ";")'
  ; The flags take either kind of string, and leave its %VARIABLES% as they are.
  System::Call 'advapi32::RegGetValueW(p ${HKEY_CURRENT_USER}, w "Environment", w "Path", i 0x10000006, p 0, p r2, *i 120000) i .r3'
  ${If} $3 = 0
    System::Call 'kernel32::lstrcatW(p r1, w ";")'
  ${EndIf}
  ${If} $3 = 0
  ${OrIf} $3 = 2 ; the user has no PATH yet
    StrCpy $5 ";$INSTDIR;"
    System::Call 'shlwapi::StrStrIW(p r1, w r5) p .r4'
    ${If} $4 P<> 0
      StrLen $5 ";$INSTDIR"
      IntOp $5 $5 * 2
      IntPtrOp $5 $4 + $5
      System::Call 'kernel32::lstrlenW(p r5) i .r6'
      IntOp $6 $6 + 1
      IntOp $6 $6 * 2
      System::Call 'kernel32::RtlMoveMemory(p r4, p r5, i r6)'
    ${EndIf}
    StrCpy $5 "${ENTRY}"
    System::Call 'kernel32::lstrcatW(p r1, w r5)'
    ; The last semicolon goes, and the bytes before it and a closing zero are stored.
    System::Call 'kernel32::lstrlenW(p r2) i .r6'
    ${If} $6 = 0
      DeleteRegValue HKCU "Environment" "Path"
    ${Else}
      IntOp $6 $6 * 2
      IntPtrOp $4 $1 + $6
      System::Call '*$4(&i2 0)'
      System::Call 'advapi32::RegSetKeyValueW(p ${HKEY_CURRENT_USER}, w "Environment", w "Path", i 2, p r2, i r6)'
    ${EndIf}
    SendMessage ${HWND_BROADCAST} ${WM_SETTINGCHANGE} 0 "STR:Environment" /TIMEOUT=2000
  ${EndIf}
  System::Free $1
!macroend

!macro RefreshIcons
  System::Call "shell32::SHChangeNotify(i 0x08000000, i 0, p 0, p 0)"
!macroend

; Sets $0 to 1 if the folder holds files, and they are not an installed Naladka.
Function IsTaken
  ${DirState} "$INSTDIR" $0
  ${If} ${FileExists} "$INSTDIR\_internal\app\resources\icons\naladka.svg"
  ${OrIf} "$INSTDIR" == "$LOCALAPPDATA\Programs\Naladka"
    StrCpy $0 0
  ${EndIf}
FunctionEnd

Function .onInit
  ${IfNot} ${RunningX64}
  ${OrIfNot} ${AtLeastWin10}
  ${OrIfNot} ${AtLeastBuild} ${LEAST_BUILD}
    !insertmacro Refuse "$(TooOld)"
  ${EndIf}
  ; /D= may name a folder of the user's own. The program then gets a folder inside it.
  Call IsTaken
  ${If} $0 = 1
    StrCpy $INSTDIR "$INSTDIR\Naladka"
    Call IsTaken
    ${If} $0 = 1
      !insertmacro Refuse "$(Taken)"
    ${EndIf}
  ${EndIf}
FunctionEnd

Section
  !insertmacro RemoveProgram
  SetOutPath "$INSTDIR"
  File /r "${SOURCE}\*"
  WriteUninstaller "$INSTDIR\uninstall.exe"
  CreateShortcut "$SMPROGRAMS\Naladka.lnk" "${WINDOW}"
  !insertmacro EditPath "$INSTDIR;"

  WriteRegStr HKCU "Software\Classes\.naladka" "" "Naladka.Project"
  WriteRegStr HKCU "Software\Classes\Naladka.Project" "" "Naladka"
  WriteRegStr HKCU "Software\Classes\Naladka.Project\DefaultIcon" "" "${WINDOW},0"
  WriteRegStr HKCU "Software\Classes\Naladka.Project\shell\open\command" "" '"${WINDOW}" "%1"'
  !insertmacro RefreshIcons

  WriteRegStr HKCU "${UNINSTALL_KEY}" DisplayName "Naladka"
  WriteRegStr HKCU "${UNINSTALL_KEY}" DisplayVersion "${VERSION}"
  WriteRegStr HKCU "${UNINSTALL_KEY}" DisplayIcon "${WINDOW}"
  WriteRegStr HKCU "${UNINSTALL_KEY}" UninstallString '"$INSTDIR\uninstall.exe"'
  WriteRegDWORD HKCU "${UNINSTALL_KEY}" NoModify 1
  WriteRegDWORD HKCU "${UNINSTALL_KEY}" NoRepair 1
SectionEnd

; Backups, the journal and the preferences lie elsewhere, and stay.
Section Uninstall
  !insertmacro RemoveProgram
  Delete "$INSTDIR\uninstall.exe"
  RMDir "$INSTDIR"
  Delete "$SMPROGRAMS\Naladka.lnk"
  !insertmacro EditPath ""
  DeleteRegKey HKCU "Software\Classes\.naladka"
  DeleteRegKey HKCU "Software\Classes\Naladka.Project"
  DeleteRegKey HKCU "${UNINSTALL_KEY}"
  !insertmacro RefreshIcons
SectionEnd
