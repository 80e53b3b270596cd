#!/usr/bin/env bash
# Runs the builds for other systems on Linux for amd64, as root: scripts/systems.sh arm64|windows
# It needs Debian's iproute2, and qemu-user-static or wine and gcc-mingw-w64-x86-64.
set -euo pipefail
cd "$(dirname "$0")/.."
system=${1:-}
windows_tests=(crdt editor keymap ui/internal/screen internal/disk/{store,textfile,folder} internal/{room,room/solo,terminal/program}
	internal/text/{glyph,language,match,plainfile,rewrite,rope,safetext,textdiff,textpos})

build_for_windows() {
	# Go needs this function, which Wine 8 lacks.
	x86_64-w64-mingw32-gcc -shared -o "$work/bcryptprimitives.dll" -x c - -ladvapi32 <<-'END'
		#include <windows.h>
		BOOLEAN NTAPI SystemFunction036(PVOID, ULONG);
		__declspec(dllexport) BOOL WINAPI ProcessPrng(PBYTE data, SIZE_T size) { return SystemFunction036(data, size); }
	END
	# Nor can it remove a file as Windows 10 does, so Go is switched to the way of older systems.
	local package name overlay=()
	for package in . "${windows_tests[@]}"; do
		name=$(go list -f '{{.Name}}' "./$package")
		cat >"$work/$name.go" <<-END
			package $name
			import _ "unsafe"
			//go:linkname oldRemoval internal/syscall/windows.TestDeleteatFallback
			var oldRemoval bool
			func init() { oldRemoval = true }
		END
		[[ $package == . ]] && file=wine.go || file=$package/wine_test.go
		overlay+=("\"$PWD/$file\": \"$work/$name.go\"")
	done
	(IFS=, && echo "{\"Replace\": {${overlay[*]}}}") >"$work/overlay.json"
	local flags=(-overlay "$work/overlay.json" -ldflags=-checklinkname=0)
	GOOS=windows go build -trimpath "${flags[@]}" -o "$work/other.exe" .
	GOOS=windows go test -trimpath "${flags[@]}" -vet=off -c -o "$work/" "${windows_tests[@]/#/./}"
}

# Everything runs in a network namespace of its own, which has only loopback.
if [[ -z ${ESBT_SYSTEMS_WORK:-} ]]; then
	work=$(mktemp -d)
	trap 'rm -rf "$work"' EXIT
	export CGO_ENABLED=0
	case $system in
	arm64) GOARCH=arm64 go build -trimpath -o "$work/other" . ;;
	windows) build_for_windows ;;
	*) echo "usage: $0 arm64|windows" >&2 && exit 2 ;;
	esac
	go build -trimpath -o "$work/native" .
	ESBT_SYSTEMS_WORK=$work unshare --net --pid --fork --kill-child --mount-proc scripts/systems.sh "$system"
	exit
fi

work=$ESBT_SYSTEMS_WORK
export HOME=$work LANG=C.UTF-8
ip link set lo up
failed=0
if [[ $system == windows ]]; then
	export WINEPREFIX=$work/wine WINEDEBUG=-all WINEDLLOVERRIDES='mscoree,mshtml='
	wineboot --init 2>/dev/null
	cp "$work/bcryptprimitives.dll" "$WINEPREFIX/drive_c/windows/system32"
	for package in "${windows_tests[@]}"; do
		echo "== $package"
		(cd "$package" && wine "$work/${package##*/}.test.exe" -test.short 2>&1 </dev/null | cat) || failed=1
	done
	other=(wine "$work/other.exe")
else
	other=(qemu-aarch64-static "$work/other")
fi

echo "== a folder shared by amd64 and $system"
cd "$work"
ours() { "$work/native" --data-dir ours.data "$@"; }
theirs() { "${other[@]}" --data-dir theirs.data "$@" </dev/null | cat; } # Wine wants pipes
await() {
	for _ in {1..300}; do eval "$1" &>/dev/null && echo "ok: $1" && return || sleep 0.2; done
	echo "FAILED: $1" && tail -n 20 ./*.log && exit 1
}
serve=(serve --room app --open --share-all --no-discovery)
mkdir -p ours/src theirs
printf 'one 😀\r\ntwo\r\n' >ours/src/é.txt
head -c 300000 /dev/urandom >ours/binary
echo secret >ours/.env
ours "${serve[@]}" --listen 127.0.0.1:4001 ours 2>ours.log &
theirs "${serve[@]}" --listen /ip4/127.0.0.1/tcp/4002 --peer /ip4/127.0.0.1/tcp/4001 theirs 2>theirs.log &
same='diff -r -x .esbt -x .env ours theirs'
await "$same && test ! -e theirs/.env"

printf 'three\r\n' >>theirs/src/é.txt
sed -i '1s/^/zero /' ours/src/é.txt
await "$same && grep zero theirs/src/é.txt && grep three ours/src/é.txt"
seq 20000 >theirs/new.txt
mv ours/src/é.txt ours/moved.txt
await "test -e theirs/moved.txt && test -e ours/new.txt && diff -r -x .esbt -x .env -x src ours theirs"
rm ours/binary
await 'test ! -e theirs/binary'
mv theirs/new.txt theirs/renamed.txt
await 'test -e ours/renamed.txt && test ! -e ours/new.txt'

await 'theirs cat --room app renamed.txt | cmp - ours/renamed.txt'
await 'theirs rooms | grep app'
await 'theirs files --room app | grep moved.txt'
await 'theirs history --room app moved.txt'
await 'theirs members --room app'
await 'theirs stats --room app'
await 'theirs invite --room app | grep -e --join'
exit $failed
