#!/usr/bin/env bash
# Runs the AVX-512 kernel's tests on a processor that lacks it, by booting Linux
# in Bochs's Skylake-X with nothing but the test binary. (QEMU 7 does not
# emulate AVX-512.) It takes a few minutes, on Debian with these packages:
#   bochs bochs-term bochsbios vgabios isolinux syslinux-common genisoimage cpio
set -euo pipefail

cd "$(dirname "$0")/../.."
work=$(mktemp -d)
emulator=
trap '[ -z "$emulator" ] || kill -KILL "$emulator"; rm -rf "$work"' EXIT
mkdir -p "$work/root" "$work/disc/isolinux"
CGO_ENABLED=0 GOOS=linux GOARCH=amd64 go test -c -ldflags=-s -o "$work/root/test" ./engine/internal/kernel
cd "$work"

cc -static -x c -o root/init - <<END
#include <stdio.h>
#include <sys/wait.h>
#include <unistd.h>
int main(void) {
  if (fork() == 0) return execl("/test", "test", "-test.v", "-test.run=Cross|AVX512", (char *)0);
  wait(0);
  puts("finished");
  return pause();
}
END

apt-get download "$(apt-cache depends linux-image-cloud-amd64 | awk '/Depends: linux-image/ {print $2}')"
dpkg-deb --fsys-tarfile linux-image-*.deb | tar -xO --wildcards './boot/vmlinuz-*' >disc/vmlinuz
printf 'init\ntest\n' | cpio --quiet -D root -o -H newc >disc/initrd
cp /usr/lib/ISOLINUX/isolinux.bin /usr/lib/syslinux/modules/bios/ldlinux.c32 disc/isolinux
cat >disc/isolinux/isolinux.cfg <<END
default test
label test
kernel /vmlinuz
append initrd=/initrd console=ttyS0,115200 quiet mitigations=off cryptomgr.notests noxsaves clearcpuid=xsavec,pku
END
genisoimage -quiet -o disc.iso -b isolinux/isolinux.bin -no-emul-boot -boot-load-size 4 -boot-info-table disc

cat >bochsrc <<END
megs: 512
cpu: model=corei7_skylake_x, ips=200000000
romimage: file=/usr/share/bochs/BIOS-bochs-latest
vgaromimage: file=/usr/share/vgabios/vgabios.bin
ata0-master: type=cdrom, path=disc.iso, status=inserted
boot: cdrom
display_library: term
com1: enabled=1, mode=file, dev=console.txt
speaker: enabled=0
sound: driver=dummy
END
echo continue >debugger.txt
touch console.txt
TERM=xterm bochs -q -f bochsrc -rc debugger.txt >bochs.txt 2>&1 </dev/null &
emulator=$!

for _ in $(seq 600); do
  grep -Eq '^finished|Kernel panic' console.txt && break
  sleep 1
done
grep -v '^\[' console.txt || tail bochs.txt
grep -q -- '--- PASS: TestAVX512PassesItsSelfCheck' console.txt
grep -q '^PASS' console.txt
