#!/usr/bin/env bash
# Tries the last commit as a newcomer would, in bare systems without nvcc, as an ordinary user.
# usage: sudo [TRIALS=...] tools/fresh_system.sh NEW_FOLDER [CCACHE_FOLDER]
# TRIALS names some of these, and by default all, which takes about three hours and 40 GB:
#   debian12, debian13  Three systems each: `pip install .` with only the packages that the README
#                       names for it, the README's two commands, and only the .deb.
#   conda               The README's two commands, with this machine's micromamba and without sudo.
#   wheel               The wheel in dist/, or else a new one, in Debian 12 and 13 with only Python.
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

# new_system NAME CODENAME
new_system() {
  [[ -d $folder/$2 ]] || bootstrap "$2"
  cp -a "$folder/$2" "$folder/$1"
}

bootstrap() {
  local system=$folder/$1
  type -P debootstrap >/dev/null || tools/scripts/install_packages.sh debootstrap
  debootstrap --variant=minbase --include=git,sudo "$1" "$system" >"$folder/$1.log"
  cp /etc/hosts "$system/etc/"
  echo "127.0.1.1 $(hostname)" >>"$system/etc/hosts"
  # pip and micromamba trust what this machine does, so that they work behind a proxy too.
  cp /etc/ssl/certs/ca-certificates.crt "$system/srv/"
  printf '[global]\ncert = /srv/ca-certificates.crt\n' >"$system/etc/pip.conf"
  echo 'export MAMBA_SSL_VERIFY=/srv/ca-certificates.crt' >"$system/etc/profile.d/mamba.sh"
  printf '#!/bin/sh\nexit 101\n' >"$system/usr/sbin/policy-rc.d"  # no package starts a service
  chmod +x "$system/usr/sbin/policy-rc.d"
  chroot "$system" useradd --create-home --shell /bin/bash user
  echo 'user ALL=(ALL) NOPASSWD: ALL' >"$system/etc/sudoers.d/user"
}

# new_checkout NAME CODENAME
new_checkout() {
  new_system "$@"
  local home=$folder/$1/home/user
  git clone --quiet --bare --no-hardlinks . "$folder/$1/srv/meniscus.git"
  if [[ -n $compiler_cache ]]; then
    mkdir -p "$home/.cache" "$home/.config/ccache"
    cp -r "$compiler_cache" "$home/.cache/ccache"
    printf 'base_dir = /home/user\nhash_dir = false\n' >"$home/.config/ccache/ccache.conf"
  fi
  chroot "$folder/$1" chown -R user /srv/meniscus.git /home/user
  as_user "$1" 'git clone --quiet file:///srv/meniscus.git'
}

# The example runs without the checkout.
try_python() {
  local packages
  packages=$(python_packages)
  new_checkout "$1-python" "$1"
  cat >"$folder/$1-python/srv/example.py" <<'END'
import json

import meniscus

dataset = meniscus.Dataset("datasets/milk.h5")
tracker = meniscus.Tracker(dataset.scene)
liquids = [tracker.track(frame) for frame in dataset]
meniscus.write_run("run.h5", dataset, liquids)
print(json.dumps(meniscus.evaluate(dataset, "run.h5")))
END
  as_user "$1-python" "meniscus/tools/scripts/install_packages.sh $packages
    python3 -m venv venv; (cd meniscus; ../venv/bin/pip install .)
    mv meniscus/datasets .; rm -rf meniscus
    venv/bin/python /srv/example.py >scores.json; cat scores.json"
}

# Python and the commands must give the same scores.
try_source() {
  new_checkout "$1-source" "$1"
  cp "$folder/$1-python/home/user/scores.json" "$folder/$1-source/srv/python.json"
  cat >"$folder/$1-source/srv/same_scores.py" <<'END'
import json
import sys

python, commands = (json.load(open(path)) for path in sys.argv[1:])
del python["seconds_per_frame"], commands["seconds_per_frame"]
assert python == commands, f"Python scores {python}, but the commands {commands}"
END
  as_user "$1-source" 'cd meniscus; tools/demo.sh
    cmake --install build --prefix ~/installed >/dev/null
    ~/installed/bin/meniscus reconstruct datasets/milk.h5 -o ~/run.h5
    ~/installed/bin/meniscus evaluate datasets/milk.h5 ~/run.h5 --json >~/commands.json
    python3 /srv/same_scores.py /srv/python.json ~/commands.json
    tools/test.sh; cd build; cpack'
}

try_package() {
  new_system "$1-package" "$1"
  cp "$folder/$1-source"/home/user/meniscus/build/meniscus_*.deb "$folder/$1-package/srv/"
  as_user "$1-package" 'sudo apt-get update -qq
    sudo DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends /srv/*.deb
    meniscus doctor
    meniscus simulate /usr/share/meniscus/datasets/demo.json -o capture --frames 0:8
    meniscus ingest capture/capture.json -o pour.h5 --preview
    cp /usr/share/meniscus/datasets/demo_study.json .
    meniscus study demo_study.json -o study
    meniscus export study/runs/demo/meniscus/seed0/run.h5 -o meshes --format mesh'
}

try_debian() {
  try_python "$1"
  try_source "$1"
  try_package "$1"
}

# It stands for any other Linux: it has no compiler, no Python and no way to install a package.
new_conda_system() {
  [[ ! -d $folder/conda ]] || return 0
  new_checkout conda trixie
  rm "$folder/conda/etc/sudoers.d/user"
  sed -i 's/^ID=.*/ID=linux/' "$folder/conda/usr/lib/os-release"
  cp "$(type -P micromamba)" "$folder/conda/usr/local/bin/"
}

try_conda() {
  new_conda_system
  as_user conda 'cd meniscus; tools/demo.sh; tools/test.sh'
}

# A video that Blender filmed, or that of the samples, must read within a tenth of its true volume.
try_wheel() {
  local wheels=(dist/*.whl) scene=${MENISCUS_SAMPLES:-}/lifelike/tumbler truth=volumes.csv
  if [[ ! -f ${wheels[0]} ]]; then
    new_conda_system
    as_user conda 'meniscus/tools/wheel.sh'
    wheels=("$folder"/conda/home/user/meniscus/dist/*.whl)
  fi
  if [[ ! -d $scene ]]; then
    new_conda_system
    as_user conda 'meniscus/tools/demo.sh'
    scene=$folder/conda/home/user/meniscus/demo/capture truth=truth/volumes.csv
  fi
  (($(stat --format %s "${wheels[-1]}") < 150000000))
  for codename in bookworm trixie; do
    new_system "$codename-wheel" "$codename"
    cp -r "${wheels[-1]}" tools/wheel/try.py "$folder/$codename-wheel/srv/"
    cp -r "$scene" "$folder/$codename-wheel/srv/scene"
    as_user "$codename-wheel" "sudo apt-get update -qq
      sudo DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends python3-venv
      python3 -m venv venv; . venv/bin/activate
      time (pip install /srv/*.whl; python /srv/try.py /srv/scene/recording.json /srv/scene/$truth)
      meniscus doctor"
  done
}

for trial in ${TRIALS:=debian12 debian13 conda wheel}; do
  case $trial in
    debian12) try_debian bookworm ;;
    debian13) try_debian trixie ;;
    conda | wheel) "try_$trial" ;;
    *) echo "error: there is no trial '$trial'" >&2 && exit 2 ;;
  esac
done
echo "These work in fresh systems: $TRIALS."
