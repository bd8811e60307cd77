#!/usr/bin/env bash
# python installer/bootstrap.py wine [short | test ARGUMENT... | package | run ARGUMENT...]
#
# Naladka on a Russian "Windows 10" under Debian 12's Wine 8, in the home folder of a user named Иван.
# `short` runs the tests that matter most there, and `package` freezes the program and runs its demo.
# With no word, all tests run and then `package`.
set -euo pipefail

checkout=$(realpath "$(dirname "$0")/..")
export WINEPREFIX=${NALADKA_WINE:-${XDG_CACHE_HOME:-$HOME/.cache}/naladka-wine}/prefix
export WINEDEBUG=-all WINEPATH='C:\py\Library\bin' # the path is where PyInstaller finds Python's libraries
# Microsoft's own C runtime, which comes with Python, has all that numpy calls.
export WINEDLLOVERRIDES='mscoree,mshtml,winemenubuilder.exe,winedbg.exe=;mscms=n;ucrtbase=n,b'
work=$(dirname "$WINEPREFIX") drive=$WINEPREFIX/drive_c wine=/usr/lib/wine/wine64
sources=$drive/users/Иван/Наладка
short=(tests/windows tests/core/files tests/workflows/project/test_project.py tests/released/test_files.py)

# Wine takes the code pages, 1251 and 866, from the locale. Windows Python wants pipes for its streams.
windows() {
    : | env -u PYTHONUTF8 -u PYTHONIOENCODING -u PYTHONPATH -u PYTHONDONTWRITEBYTECODE -u NALADKA_HOME \
        USER=Иван LOCPATH="$work/locale" LC_ALL=ru_RU.UTF-8 "$wine" "$@" 2>&1 | cat
    return "${PIPESTATUS[1]}"
}

bootstrap() (
    cd "$sources"
    unset "${!PIP_@}" # this computer's settings of pip mean nothing there
    windows 'C:\py\python.exe' installer/bootstrap.py "$@"
)

# The preloader reserves the addresses that a Windows process needs, which Linux might give away at random.
require_tools() {
    for tool in "$wine" "$wine-preloader" x86_64-w64-mingw32-gcc localedef makensis micromamba; do
        command -v "$tool" >/dev/null && continue
        echo "$tool is missing. This needs micromamba, and from Debian:" >&2
        echo "  wine wine64 wine64-preloader gcc-mingw-w64-x86-64-win32 locales nsis" >&2
        exit 1
    done
}

start_wine() {
    mkdir -p "$work/locale" "$WINEPREFIX"
    [ -d "$work/locale/ru_RU.UTF-8" ] || localedef -i ru_RU -f UTF-8 "$work/locale/ru_RU.UTF-8"
    wineserver -p
    trap 'wineserver -k' EXIT
    # Wine's services start here. They outlive the call, so they must not hold a pipe of ours.
    env USER=Иван LOCPATH="$work/locale" LC_ALL=ru_RU.UTF-8 \
        "$wine" reg add 'HKCU\Software\Wine' /v Version /d win10 /f &>/dev/null
    rm -f "$WINEPREFIX"/dosdevices/com* # these lead to this computer's own ports, which no test may open
}

# Qt links to ICU, which Windows has and Wine lacks. `lib` and `bin` are Linux's layout, and `lib` would hide `Lib`.
install_python() {
    [ -f "$drive/py/.done" ] && return
    rm -rf "$drive/py"
    micromamba create -qy -r "$work/mamba" -p "$drive/py" --platform win-64 --override-channels -c conda-forge \
        python=3.11 icu >/dev/null
    rm -rf "$drive"/py/{lib,bin} "$work/mamba"
    add_library bcryptprimitives.dll <<<'char SystemFunction036(void *, long);
        int ProcessPrng(void *bytes, long long count) { return SystemFunction036(bytes, count); }'
    printf 'void *%s(void) { return 0; }\n' GetColorProfileFromHandle CloseColorProfile WcsCreateIccProfile \
        OpenColorProfileW | add_library mscms.dll
    cp --remove-destination "$drive/py/ucrtbase.dll" "$drive/windows/system32/" # a frozen build looks only there
    cp "$checkout"/resources/fonts/*.ttf "$drive/windows/Fonts/"
    touch "$drive/py/.done"
}

# Wine 8 lacks one library that pydantic needs, and part of another that Qt's window does.
add_library() {
    rm -f "$drive/windows/system32/$1"
    x86_64-w64-mingw32-gcc -shared -xc - -o "$drive/windows/system32/$1" -ladvapi32
}

copy_sources() {
    mkdir -p "$sources"
    find "$sources" -mindepth 1 -maxdepth 1 ! -name .venv ! -name wheels -exec rm -r {} +
    git -C "$checkout" ls-files -z --cached --others --exclude-standard |
        tar c -C "$checkout" --null -T - --ignore-failed-read | tar x -C "$sources"
}

# Unpacking from outside takes seconds, where pip under Wine takes minutes. bootstrap.py then installs Naladka itself.
install_wheels() {
    local recipe wheels=$sources/wheels packages=$sources/.venv/Lib/site-packages
    recipe=$(cat "$checkout"/{pyproject.toml,installer/constraints.txt,installer/wine.sh} | sha256sum)
    [ "$(cat "$wheels/recipe" 2>/dev/null)" = "$recipe" ] && return
    rm -rf "$wheels" "$sources/.venv"
    (cd "$checkout" && "${PYTHON:-python3}" -m installer.wheels "$wheels" windows 3.11 test package)
    windows 'C:\py\python.exe' -m venv --without-pip 'C:\users\Иван\Наладка\.venv'
    for wheel in "$wheels"/*.whl "$drive"/py/Lib/ensurepip/_bundled/*.whl; do
        "${PYTHON:-python3}" -m zipfile -e "$wheel" "$packages"
    done
    # Wine lacks a function that pyserial names, and reports a read's timeout as error 1460.
    sed -i 's/= cfgmgr32.CM_MapCrToWin32Err/= lambda code, default: default/' \
        "$packages/serial/tools/list_ports_windows.py"
    sed -i 's/!= win32.ERROR_OPERATION_ABORTED/not in (win32.ERROR_OPERATION_ABORTED, 1460)/' \
        "$packages/serial/serialwin32.py"
    echo "$recipe" >"$wheels/recipe"
}

# The installer around programs that only wait for their input to end. It is 64-bit, since Wine here runs no other.
build_stand_in_setup() {
    local frozen=$work/stand-in
    mkdir -p "$frozen"/{docs,_internal/app/resources/icons}
    touch "$frozen"/{docs/site.md,_internal/app/resources/icons/naladka.svg}
    x86_64-w64-mingw32-gcc -xc - -o "$frozen/naladka.exe" <<<'int getchar(void); int main(void) { return getchar(); }'
    cp "$frozen"/naladka{,w}.exe
    (cd "$checkout" && "${PYTHON:-python3}" -m installer.windows "$frozen" \
        /usr/share/nsis/Contrib/Graphics/Icons/orange-install.ico "$drive/naladka-setup.exe" amd64)
    export NALADKA_STAND_IN_SETUP='C:\naladka-setup.exe'
}

require_tools
start_wine
install_python
copy_sources
install_wheels
build_stand_in_setup
case ${1:-all} in
all) bootstrap test && bootstrap package frozen ;;
short) bootstrap test -q -n 0 "${short[@]}" ;;
package) bootstrap package frozen ;;
*) bootstrap "$@" ;;
esac
