# Deletes the home folder that a release kept.

lock_account
remove "$kept_home"
say finished
