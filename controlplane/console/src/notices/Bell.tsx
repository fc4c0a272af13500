export function Bell({ to }: { to: string }) {
  return <a href={to}>Notifications</a>;
}
