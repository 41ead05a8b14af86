/** `host`, `user@host`, `host:port`, or `[address]:port` for IPv6. */
export const HOST_PATTERN = /^(?:(\S+)@)?(?:(\w[\w.-]*)|\[([\da-fA-F:]+)\])(?::(\d{1,5}))?$/;

/** The id of the machine at a host as written. */
export function hostId(host: string): string {
  return host.replace(/[^\w.@-]/g, '+');
}
