# Deletes the home folder that a release kept.

lock_account
# The rename tells a download that is under way that its archive is not whole.
[ ! -e "$kept_home" ] || mv -T "$kept_home" "$kept_home.discarded"
remove "$kept_home.discarded"
say finished
