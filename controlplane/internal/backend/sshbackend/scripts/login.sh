# Runs as the login user, and becomes root to run the script on the next line of
# standard input.

# A shell's start-up files may have left a line unfinished.
printf '\n@allot login\n'

next='IFS= read -r script && eval "$(printf %b "$script")"'
if [ "$(id -u)" = 0 ]; then
	exec /bin/sh -c "$next"
fi
exec sudo -n /bin/sh -c "$next"
