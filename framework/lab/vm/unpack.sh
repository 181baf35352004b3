# Unpacks Debian 13 packages and all that they depend on into ./root, as any user. No package's own scripts run.
# apt checks the archive's signature and obeys the host's proxy settings. Arguments: mirror, keyring, packages.
set -eu
umask 022
mirror=$1 keyring=$2
shift 2

mkdir -p apt/lists/partial apt/cache/archives/partial apt/empty root/usr/bin root/usr/sbin root/usr/lib root/usr/lib64
for folder in bin sbin lib lib64; do ln -s "usr/$folder" "root/$folder"; done
: >apt/status
echo "deb [signed-by=$keyring] $mirror trixie main" >apt/sources.list
cat >apt/apt.conf <<END
#clear APT::Update;
#clear APT::Architectures;
#clear APT::Default-Release;
APT::Architecture "amd64";
APT::Install-Recommends "false";
APT::Install-Suggests "false";
APT::Get::AllowUnauthenticated "false";
APT::Sandbox::User "$(id -un)";
Acquire::AllowInsecureRepositories "false";
Acquire::Languages "none";
Acquire::Retries "3";
Debug::NoLocking "true";
Dir::Cache "$PWD/apt/cache";
Dir::Cache::archives "$PWD/apt/cache/archives";
Dir::State::lists "$PWD/apt/lists";
Dir::State::status "$PWD/apt/status";
Dir::State::extended_states "$PWD/apt/extended_states";
Dir::Etc::sourcelist "$PWD/apt/sources.list";
Dir::Etc::sourceparts "$PWD/apt/empty";
Dir::Etc::preferences "$PWD/apt/status";
Dir::Etc::preferencesparts "$PWD/apt/empty";
END

echo "step: reading Debian's package lists"
apt-get -c apt/apt.conf -q update --error-on=any
echo "step: downloading packages"
apt-get -c apt/apt.conf -q install --download-only --yes "$@"
echo "step: unpacking packages"
printf '%s\n' apt/cache/archives/*.deb | xargs -P "$(nproc)" -n 1 bash -o pipefail -c '
  dpkg-deb --fsys-tarfile "$0" | tar -xp -C root --no-same-owner --keep-directory-symlink --anchored \
    --exclude=./usr/share/{doc,man,info,locale} \
    --exclude="./usr/lib/modules/*/kernel/"{sound,drivers/{gpu,media,scsi,iio,infiniband,staging,net/wireless}}'
rm apt/cache/archives/*.deb
