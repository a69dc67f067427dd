#!/usr/bin/env bash
# Tries the last commit as a newcomer would, in three bare Debian 12 systems without nvcc, as an
# ordinary user with sudo: `pip install .` with only the packages that the README names for it, the
# README's two commands, and only the .deb. Python and the commands must give the same scores.
# usage: sudo tools/fresh_system.sh NEW_FOLDER [CCACHE_FOLDER]    It takes an hour and 12 GB.
# The README's commands start with a copy of CCACHE_FOLDER. It saves time and hides nothing, since
# ccache reuses an object only for the same compiler, options, source and headers.
set -euo pipefail
compiler_cache=${2:+$(realpath --canonicalize-existing "$2")}
mkdir "${1:?name a new folder}"
folder=$(realpath "$1")
cd "$(dirname "$0")/.."

# The mounts are private to the command, so the folder can be deleted safely afterwards.
as_user() {
  unshare --mount bash -ec "mount -t proc proc \"\$1/proc\"; mount --rbind /dev \"\$1/dev\"
    mount --rbind /sys \"\$1/sys\"; exec chroot \"\$1\" su - user -c \"set -ex; \$2\"" \
    as_user "$folder/$1" "$2"
}

# The arguments of the README's one `apt-get install` line that has python3-venv.
python_packages() {
  git show HEAD:README.md | sed -e ':a' -e '/\\$/{N;s/\\\n//;ba}' |
    grep -oP 'apt(-get)? install \K[-+.\w ]*python3-venv[-+.\w ]*' | sed -n 1p
}

bootstrap() {
  local system=$folder/source
  tools/scripts/install_packages.sh debootstrap
  debootstrap --variant=minbase --include=git,sudo bookworm "$system" >"$folder/debootstrap.log"
  cp /etc/hosts "$system/etc/"
  echo "127.0.1.1 $(hostname)" >>"$system/etc/hosts"
  # pip trusts what this machine does, so that it works behind a proxy too.
  cp /etc/ssl/certs/ca-certificates.crt "$system/srv/"
  printf '[global]\ncert = /srv/ca-certificates.crt\n' >"$system/etc/pip.conf"
  printf '#!/bin/sh\nexit 101\n' >"$system/usr/sbin/policy-rc.d"  # no package starts a service
  chmod +x "$system/usr/sbin/policy-rc.d"
  chroot "$system" useradd --create-home --shell /bin/bash user
  echo 'user ALL=(ALL) NOPASSWD: ALL' >"$system/etc/sudoers.d/user"
  cp -a "$system" "$folder/package"

  git clone --quiet --bare --no-hardlinks . "$system/srv/meniscus.git"
  chroot "$system" chown -R user /srv/meniscus.git
  as_user source 'git clone --quiet file:///srv/meniscus.git'
  cp -a "$system" "$folder/python"
}

lend_compiler_cache() {
  local home=$folder/source/home/user
  mkdir -p "$home/.cache" "$home/.config/ccache"
  cp -r "$compiler_cache" "$home/.cache/ccache"
  printf 'base_dir = /home/user\nhash_dir = false\n' >"$home/.config/ccache/ccache.conf"
  chroot "$folder/source" chown -R user /home/user
}

# The example runs without the checkout.
try_python() {
  local packages
  packages=$(python_packages)
  cat >"$folder/python/srv/example.py" <<'END'
import json

import meniscus

dataset = meniscus.Dataset("datasets/milk.h5")
tracker = meniscus.Tracker(dataset.scene)
liquids = [tracker.track(frame) for frame in dataset]
meniscus.write_run("run.h5", dataset, liquids)
print(json.dumps(meniscus.evaluate(dataset, "run.h5")))
END
  as_user python "meniscus/tools/scripts/install_packages.sh $packages
    python3 -m venv venv; (cd meniscus; ../venv/bin/pip install .)
    mv meniscus/datasets .; rm -rf meniscus
    venv/bin/python /srv/example.py >scores.json; cat scores.json"
}

try_source() {
  cp "$folder/python/home/user/scores.json" "$folder/source/srv/python.json"
  cat >"$folder/source/srv/same_scores.py" <<'END'
import json
import sys

python, commands = (json.load(open(path)) for path in sys.argv[1:])
del python["seconds_per_frame"], commands["seconds_per_frame"]
assert python == commands, f"Python scores {python}, but the commands {commands}"
END
  as_user source 'cd meniscus; tools/demo.sh
    cmake --install build --prefix ~/installed >/dev/null
    ~/installed/bin/meniscus reconstruct datasets/milk.h5 -o ~/run.h5
    ~/installed/bin/meniscus evaluate datasets/milk.h5 ~/run.h5 --json >~/commands.json
    python3 /srv/same_scores.py /srv/python.json ~/commands.json
    tools/test.sh; cd build; cpack'
}

try_package() {
  cp "$folder"/source/home/user/meniscus/build/meniscus_*.deb "$folder/package/srv/"
  as_user package 'sudo apt-get update -qq
    sudo DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends /srv/*.deb
    meniscus doctor
    meniscus simulate /usr/share/meniscus/datasets/demo.json -o capture --frames 0:8
    meniscus ingest capture/capture.json -o pour.h5 --preview
    cp /usr/share/meniscus/datasets/demo_study.json .
    meniscus study demo_study.json -o study
    meniscus export study/runs/demo/meniscus/seed0/run.h5 -o meshes --format mesh'
}

bootstrap
[[ -z $compiler_cache ]] || lend_compiler_cache
try_python
try_source
try_package
echo "All three fresh systems work."
