# The first process of a host. It starts in fresh mount, PID, UTS and IPC
# namespaces, in the folder of unpacked packages. When it exits, the kernel ends
# every other process of the host and drops the mounts.
#
# Input: PORT, USE_PAM, AUTHORIZED_KEY, SUDO_USER_NAME, PLAIN_USER_NAME.
set -eu
umask 022

# /proc is still the machine's, so this is the PID as seen from outside.
read -r outer_pid _ </proc/self/stat

# The root is a copy-on-write view of the machine's, with the changes in memory.
mount -t tmpfs tmpfs /tmp
mkdir /tmp/upper /tmp/work /tmp/root
mount -t overlay -o lowerdir=/,upperdir=/tmp/upper,workdir=/tmp/work overlay /tmp/root
tar -cf - . | tar -xf - -C /tmp/root --keep-directory-symlink --no-same-owner
cd /tmp/root
chmod 755 .

empty() {
	mkdir -p "./$2"
	mount -t tmpfs -o "mode=$1" tmpfs "./$2"
}
for folder in dev home run var/log var/mail var/spool var/lib/allot var/lib/systemd; do
	empty 755 $folder
done
for folder in tmp var/tmp dev/shm run/lock; do
	empty 1777 $folder
done
empty 700 root

for device in null zero full random urandom tty; do
	: >dev/$device
	mount --bind /dev/$device dev/$device
done
mkdir dev/pts dev/mqueue run/machine
mount -t devpts -o newinstance,ptmxmode=666,mode=620,gid=5 devpts dev/pts
mount -t mqueue mqueue dev/mqueue
mount -t proc proc proc
ln -s pts/ptmx dev/ptmx
ln -s /proc/self/fd dev/fd
ln -s fd/0 dev/stdin
ln -s fd/1 dev/stdout
ln -s fd/2 dev/stderr

pivot_root . run/machine
cd /
umount --lazy /run/machine
rmdir /run/machine

# From here on, nothing can reach the machine's files.
echo sshhost >/proc/sys/kernel/hostname
echo '127.0.0.1 localhost sshhost' >/etc/hosts
rm -f /etc/nologin /etc/cron.allow /etc/at.allow /usr/bin/nvidia-smi /usr/local/bin/nvidia-smi

# What the packages' install scripts would have done.
getent passwd sshd >/dev/null || useradd --system --home-dir /run/sshd --shell /usr/sbin/nologin sshd
getent group crontab >/dev/null || groupadd --system crontab
mkdir -p /run/sshd /run/sshhost /var/spool/cron
install -d -m 1730 -g crontab /var/spool/cron/crontabs
install -d -m 1770 -o daemon -g daemon /var/spool/cron/atjobs /var/spool/cron/atspool
echo 0 | install -m 600 -o daemon -g daemon /dev/stdin /var/spool/cron/atjobs/.SEQ
install -m 640 -g daemon /dev/null /etc/at.deny
chgrp crontab /usr/bin/crontab
chown daemon:daemon /usr/bin/at
chmod 2755 /usr/bin/crontab
chmod 6755 /usr/bin/at
chmod 4755 /usr/bin/sudo

usermod --password '*' root
useradd --create-home --password '*' --shell /bin/bash "$SUDO_USER_NAME"
useradd --create-home --password '*' --shell /bin/bash "$PLAIN_USER_NAME"
echo "$SUDO_USER_NAME ALL=(ALL) NOPASSWD: ALL" | install -m 440 /dev/stdin /etc/sudoers
for home in /root "/home/$SUDO_USER_NAME" "/home/$PLAIN_USER_NAME"; do
	mkdir "$home/.ssh"
	printf '%s\n' "$AUTHORIZED_KEY" >"$home/.ssh/authorized_keys"
done

cat >/run/sshhost/sshd_config <<CONFIG
ListenAddress 127.0.0.1:$PORT
HostKey /run/sshhost/ed25519
HostKey /run/sshhost/ecdsa
PidFile /run/sshhost/sshd.pid
UsePAM $USE_PAM
PermitRootLogin prohibit-password
PasswordAuthentication no
KbdInteractiveAuthentication no
DisableForwarding yes
MaxStartups 200
Subsystem sftp internal-sftp
CONFIG

echo "$outer_pid"

# Standard input closes when the Go side is done, or dies. While the shell waits
# for that, it reaps the host's orphans.
cat >/dev/null
