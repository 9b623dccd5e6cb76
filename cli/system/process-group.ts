/** Ends a program together with all that it has started. */

export const HAS_GROUPS = process.platform !== 'win32';

export function killGroup(leader: number | undefined): void {
  try {
    if (leader) process.kill(HAS_GROUPS ? -leader : leader, 'SIGKILL');
  } catch {
    // All its processes have ended.
  }
}
