# How run.sh runs a stage and its steps. It sources this after options.sh.
# shellcheck shell=bash disable=SC2154

# Whether stage $1 is to run. If so, announce it.
stage() {
  ((first <= $1 && $1 <= last)) || return 1
  log=$exp/log/$(printf %02d "$1")_${stages[$1]%%:*}
  printf '\n== Stage %d: %s\n' "$1" "${stages[$1]#*:}"
}

# step LOG_SUFFIX --reads PATH... --writes PATH... --run COMMAND...
# In the background, since only then can the shell pass a signal on at once.
step() {
  "$python" "$root/recipe/stage.py" "$log$1.log" "${@:2}" &
  trap 'kill $! 2>/dev/null; wait; exit 130' INT TERM
  wait $!
}
