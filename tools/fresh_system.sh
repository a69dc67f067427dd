#!/usr/bin/env bash
# Tries the last commit as a newcomer would, in two bare Debian 12 systems without nvcc, as an
# ordinary user with sudo: in one the README's two commands, and in the other only the .deb.
# usage: sudo tools/fresh_system.sh NEW_FOLDER    It takes 20 minutes and 10 GB.
set -euo pipefail
mkdir "${1:?name a new folder}"
folder=$(realpath "$1")
cd "$(dirname "$0")/.."
tools/scripts/install_packages.sh debootstrap

# The mounts are private to the command, so the folder can be deleted safely afterwards.
as_user() {
  unshare --mount bash -ec "mount -t proc proc \"\$1/proc\"; mount --rbind /dev \"\$1/dev\"
    mount --rbind /sys \"\$1/sys\"; exec chroot \"\$1\" su - user -c \"set -ex; \$2\"" \
    as_user "$folder/$1" "$2"
}

system=$folder/source
debootstrap --variant=minbase --include=git,sudo bookworm "$system" >"$folder/debootstrap.log"
cp /etc/hosts "$system/etc/"
echo "127.0.1.1 $(hostname)" >>"$system/etc/hosts"
printf '#!/bin/sh\nexit 101\n' >"$system/usr/sbin/policy-rc.d"  # no package starts a service
chmod +x "$system/usr/sbin/policy-rc.d"
chroot "$system" useradd --create-home --shell /bin/bash user
echo 'user ALL=(ALL) NOPASSWD: ALL' >"$system/etc/sudoers.d/user"
cp -a "$system" "$folder/package"

git clone --quiet --bare --no-hardlinks . "$system/srv/meniscus.git"
chroot "$system" chown -R user /srv/meniscus.git
as_user source 'git clone file:///srv/meniscus.git; cd meniscus
  tools/demo.sh; tools/test.sh; cd build; cpack'

cp "$system"/home/user/meniscus/build/meniscus_*.deb "$folder/package/srv/"
as_user package 'sudo apt-get update -qq
  sudo DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends /srv/*.deb
  meniscus doctor
  meniscus simulate /usr/share/meniscus/datasets/demo.json -o capture --frames 0:8
  meniscus ingest capture/capture.json -o pour.h5 --preview
  cp /usr/share/meniscus/datasets/demo_study.json .
  meniscus study demo_study.json -o study
  meniscus export study/runs/demo/meniscus/seed0/run.h5 -o meshes --format mesh'
echo "Both fresh systems work."
