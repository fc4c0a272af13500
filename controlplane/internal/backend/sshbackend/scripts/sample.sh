# Says how busy the host is. It changes nothing of the account, and so doesn't lock it.

read -r user
uid=$(id -u "$user")

# First, so that this script's own work is not what it measures.
read -r ticks </proc/stat && say cpu-before "$ticks"
sleep 0.2
read -r ticks </proc/stat && say cpu-after "$ticks"
awk '/^Mem/ { print "@allot memory", $0 }' /proc/meminfo || :

# Both may hang, and must not take their patience one after the other.
relay disk df -Pk "$homes/$user" &
query_gpus uuid,name,utilization.gpu,memory.used,memory.total,temperature.gpu,power.draw
wait

# Last, so that it is the freshest. sshd runs one process as the user for each
# connection, whatever that carries; utmp knows only those with a terminal.
# pgrep exits 1 when there are none.
if sessions=$(pgrep -c -U "$uid" -x 'sshd(-session)?') || [ $? = 1 ]; then
	say sessions "$sessions"
fi
say finished
