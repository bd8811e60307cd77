; Installs for the present user alone, so it needs no administrator.
; makensis -DVERSION=1.2.3 -DSOURCE=<the frozen folder> -DICON=<.ico> -DOUTPUT=<setup.exe> naladka.nsi

Unicode true
ManifestDPIAware true
RequestExecutionLevel user
SetCompressor /SOLID lzma

!include MUI2.nsh
!include LogicLib.nsh

!define UNINSTALL_KEY "Software\Microsoft\Windows\CurrentVersion\Uninstall\Naladka"
!define WINDOW "$INSTDIR\naladkaw.exe"

Name "Naladka ${VERSION}"
OutFile "${OUTPUT}"
; There is no choice of folder, so the uninstaller can never remove one that holds anything else.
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

; Windows does not delete a program that is running, and half of it must not go.
!macro RemoveProgram
  ClearErrors
  Delete "${WINDOW}"
  Delete "$INSTDIR\naladka.exe"
  ${If} ${Errors}
    MessageBox MB_ICONSTOP "$(Running)" /SD IDOK
    Abort
  ${EndIf}
  RMDir /r "$INSTDIR\_internal"
  RMDir /r "$INSTDIR\licences"
  RMDir /r "$INSTDIR\docs"
!macroend

!macro RefreshIcons
  System::Call "shell32::SHChangeNotify(i 0x08000000, i 0, p 0, p 0)"
!macroend

Section
  !insertmacro RemoveProgram
  SetOutPath "$INSTDIR"
  File /r "${SOURCE}\*"
  WriteUninstaller "$INSTDIR\uninstall.exe"
  CreateShortcut "$SMPROGRAMS\Naladka.lnk" "${WINDOW}"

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
  Delete "$INSTDIR\README*.md"
  Delete "$INSTDIR\uninstall.exe"
  RMDir "$INSTDIR"
  Delete "$SMPROGRAMS\Naladka.lnk"
  DeleteRegKey HKCU "Software\Classes\.naladka"
  DeleteRegKey HKCU "Software\Classes\Naladka.Project"
  DeleteRegKey HKCU "${UNINSTALL_KEY}"
  !insertmacro RefreshIcons
SectionEnd
