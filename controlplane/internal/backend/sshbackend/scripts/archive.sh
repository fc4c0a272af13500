# Writes the home folder that a release kept to standard output, as a tar.gz.
#
# It takes no lock, so that a slow download never delays a discard. No process of
# the tenant's is left to change the folder, and neither find nor tar follows a link.

if [ ! -d "$kept_home" ] || [ -L "$kept_home" ]; then
	say missing
	exit 1
fi
load_uid
[ -n "$uid" ] || fail "the UID of $user is not on record"
cd "$vault"

list=$(mktemp "$record/list.XXXXXX")
exec 7>"$list" 8<"$list"
rm "$list"
# A hard link can name a file that the tenant could not read, which root must not read for them.
find "$user" -xdev ! -type s \( -type d -o -uid "$uid" -o -perm -004 \) -print0 >&7

# From here on, standard output is the archive, and only the exit status tells whether it is whole.
say archive
# The node may have a new tenant by now.
nice tar --create --gzip --file - --sparse --numeric-owner --no-recursion --null --files-from - <&8
# A discard begins by renaming the folder.
[ -d "$kept_home" ] || fail "the home was discarded meanwhile"
