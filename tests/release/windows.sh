#!/usr/bin/env bash
# Builds a wheel for Windows with mingw-w64, and tests it under wine: `make test-windows`.
platform=windows
source "$(dirname "$0")/common.sh"
require x86_64-w64-mingw32-gcc gcc-mingw-w64-x86-64-win32
require wine "wine and wine64"

site=$prefix/Lib/site-packages
fetch_python win-64 "python=$version"
cross_install x86_64-pc-windows-msvc "$site"
# Under wine 8 Polars imports without its engine, so its tests would fail where they should skip.
rm -rf "${site:?}"/polars*

_PYTHON_HOST_PLATFORM=win-amd64 SETUPTOOLS_EXT_SUFFIX=.cp${version/./}-win_amd64.pyd \
    cross_build tests/release/mingw.cmake "$prefix/include" "$site" \
    -Ccmake.define.Python_LIBRARY="$prefix/libs/python${version/./}.lib"

# NumPy needs functions that wine's C library lacks, so Microsoft's, beside Python, comes first.
# The other overrides keep wine from offering to download .NET and a browser.
export WINEDLLOVERRIDES="ucrtbase=n,b;mscoree,mshtml="
export WINEPREFIX=$prefix/wine WINEPATH=$prefix/Library/bin WINEDEBUG=-all
[[ -d $WINEPREFIX ]] || wine winecfg -v win10

# Python cannot start under wine unless its standard streams are pipes or a terminal.
windows_python() { : | wine "$prefix/python.exe" "$@" 2>&1 | cat; }

install_wheel windows_python
run_tests windows_python tests/{contract,format,backends,cli}
