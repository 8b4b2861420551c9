# enter-tree.sh TREE PATH... -- COMMAND...
# Runs a command inside a tree, with each PATH mounted at the same place there. It must itself run in
# a mount namespace of its own, so that the mounts end with the command.
set -e
tree=$1
shift
until [ "$1" = -- ]; do
  if [ -d "$1" ]; then
    mkdir -p "$tree$1"
  elif [ ! -e "$tree$1" ]; then
    mkdir -p "$tree${1%/*}"
    touch "$tree$1"
  fi
  mount --rbind "$1" "$tree$1"
  shift
done
shift
exec chroot "$tree" env --chdir="$PWD" "$@"
