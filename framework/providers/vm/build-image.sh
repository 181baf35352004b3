# Turns the unpacked packages in ./root into out/kernel, out/initrd and out/disk, as any user: no chroot, no mount and
# no namespace. The tools are the guest's own, run here by the guest's loader. Argument: the folder of guest scripts.
set -eu -o pipefail
umask 022
scripts=$1 root=$PWD/root
libraries=$root/usr/lib/x86_64-linux-gnu
release=$(ls root/usr/lib/modules)
guest() { "$libraries/ld-linux-x86-64.so.2" --inhibit-cache --library-path "$libraries" "$root/usr/$1" "${@:2}"; }
mkdir out

echo "step: configuring the guest"
install -m 755 "$scripts/init.sh" root/usr/sbin/init
mkdir -p root/{dev,proc,sys,run,root,mnt,opt,home/dts,usr/local/{bin,sbin,lib}}
ln -sfn /run root/var/run
ln -sfn /run/lock root/var/lock
ln -sf /proc/self/mounts root/etc/mtab
ln -sf mawk root/usr/bin/awk
ln -sf which.debianutils root/usr/bin/which
ln -sf gcc root/usr/bin/cc
cp root/usr/share/base-passwd/{passwd,group}.master root/etc/
mv root/etc/passwd{.master,}
mv root/etc/group{.master,}
printf '%s\n' 'sshd:*:100:65534::/run/sshd:/usr/sbin/nologin' 'dts:*:1000:1000::/home/dts:/bin/sh' >>root/etc/passwd
echo 'dts:*:1000:' >>root/etc/group
printf '%s: files\n' passwd group shadow hosts >root/etc/nsswitch.conf
echo '127.0.0.1 localhost vm-lab' >root/etc/hosts
printf '%s required pam_permit.so\n' auth account session | tee root/etc/pam.d/{other,sudo-i} >root/etc/pam.d/sudo
rm -f root/etc/sudoers
cat >root/etc/sudoers <<END
Defaults !fqdn, !syslog, !use_pty, !pam_session, !pam_setcred, !pam_acct_mgmt
Defaults secure_path=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin
root, dts ALL=(ALL:ALL) NOPASSWD: ALL
END
chmod 440 root/etc/sudoers
cat >root/etc/ssh/sshd_config <<END
HostKey /run/host_key
AuthorizedKeysFile /run/authorized_keys
AuthenticationMethods publickey
UsePAM no
PrintMotd no
PrintLastLog no
PerSourcePenalties no
MaxStartups 100
Subsystem sftp internal-sftp
END
# The disk gives every file to root, so only sudo may keep such a bit.
find root -type f -perm /6000 ! -name sudo -exec chmod ug-s {} +

# EAL loads every driver in this folder at each start, which is slow under emulation. Keep those that can work here;
# the others move, because testpmd links to some.
find "$libraries"/dpdk/pmds-*/ -mindepth 1 -regextype posix-extended ! -regex ".*/librte_($(
  printf '%s|' 'bus_(pci|vdev)' 'mempool_(ring|stack)' 'crypto_(null|openssl|ipsec_mb|scheduler|virtio)'
  printf '%s|' 'compress_(zlib|isal)' 'event_(sw|dsw)' 'dma_skeleton'
  printf '%s' 'net_(e1000|virtio|vmxnet3|vhost|softnic|af_packet|tap|pcap|null|ring|bond|memif)'
))\.so.*" -exec mv -t "$libraries" {} +

# Unpacking a module in the guest costs more than loading it.
find root/usr/lib/modules -name '*.ko.xz' -print0 |
  xargs -0 -P "$(nproc)" -n 200 "$libraries/ld-linux-x86-64.so.2" --library-path "$libraries" root/usr/bin/xz -d
guest sbin/depmod -b root "$release"
root/usr/sbin/ldconfig -r "$root"
PYTHONHOME=$root/usr guest bin/python3 -s -W ignore -m compileall -qq -f -s "$root" -p / \
  --invalidation-mode unchecked-hash "$root"/usr/lib/python3*

echo "step: writing the disk"
mkdir -p initrd/{dev,root,modules}
cp root/usr/bin/busybox initrd/
install -m 755 "$scripts/initrd.sh" initrd/init
guest sbin/modprobe -d "$root" -S "$release" -C /dev/null --show-depends -a virtio_pci virtio_blk crc32c_generic ext4 |
  while read -r action line; do
    module=${line%.ko*}.ko
    [ "$action" = insmod ] && [ ! -e "initrd/modules/${module##*/}" ] || continue
    cp "$module" initrd/modules/
    echo "${module##*/}" >>initrd/modules/order
  done
(cd initrd && find . | ./busybox cpio -o -H newc -R 0:0) >out/initrd
mv "root/boot/vmlinuz-$release" out/kernel
# Made from a folder, the disk would keep our user as the owner of its files.
tar -c -C root --owner=0 --group=0 --numeric-owner -f root.tar .
# Without a journal, a reset would leave files that cannot be removed.
MKE2FS_CONFIG=$root/etc/mke2fs.conf guest sbin/mke2fs -q -t ext4 -O ^metadata_csum -E lazy_journal_init \
  -d root.tar out/disk 8G
