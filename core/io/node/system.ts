/**
 * What differs between operating systems. Nothing else here asks which one it runs on. What differs
 * between drives is found by trying, since any system can mount any of them.
 */

interface System {
  /** Paths are text and not bytes, `\\.\NAME` is a drive, and no drive takes `a:b` or `nul`. */
  hasWindowsPaths: boolean;
  /** Whether a mode says who may read a file. If not, Node makes one up. */
  hasModes: boolean;
  /** Whether a new file has its folder's group even without the set-group-ID bit. */
  inheritsGroup: boolean;
  /** Whether scanners and indexers keep a file from being renamed or removed for a moment. */
  holdsFiles: boolean;
  /** The codes other than EIO that a bad sector comes as. */
  badSectorCodes: readonly string[];
  /** A sentence on how to get the right to a raw drive. */
  driveAdvice: string;
  /** The variable that sets the folder for temporary files. */
  temporaryVariable: string;
  /** Where large temporary files go, if the usual folder may be held in memory. */
  folderForLargeFiles?: string;
  /**
   * The local socket with this name, and whether it is a file, which outlives its process. `formerly` is
   * where older releases of ours may have it.
   */
  socket(name: string): { address: string; isFile: boolean; formerly?: string };
}

const linux: System = {
  hasWindowsPaths: false,
  hasModes: true,
  inheritsGroup: false,
  holdsFiles: false,
  badSectorCodes: [],
  driveAdvice: 'For a raw drive, run sbx with sudo, or join the group that owns the device.',
  temporaryVariable: 'TMPDIR',
  folderForLargeFiles: '/var/tmp',
  // Node 20 pads an abstract name with zeros and Node 24 does not, so only a full one is the same to both.
  socket: (name) => ({
    address: `\0${name}`.padEnd(108, '\0'),
    isFile: false,
    formerly: `\0${name}`,
  }),
};

const macos: System = {
  ...linux,
  inheritsGroup: true,
  driveAdvice:
    'For a raw drive, unmount it with diskutil unmountDisk, and run sbx with sudo in a terminal that has Full Disk Access.',
  // TMPDIR differs between a terminal and cron, and may be too long for a socket.
  socket: (name) => ({ address: `/tmp/${name}-${process.getuid?.()}`, isFile: true }),
};

const windows: System = {
  hasWindowsPaths: true,
  hasModes: false,
  inheritsGroup: false,
  holdsFiles: true,
  // libuv's src/win/error.c has no code for ERROR_SECTOR_NOT_FOUND, ERROR_READ_FAULT and
  // ERROR_DEVICE_HARDWARE_ERROR, and takes ERROR_SEM_TIMEOUT for a fault of the network.
  badSectorCodes: ['UNKNOWN', 'ETIMEDOUT'],
  driveAdvice:
    'For a raw drive, start the terminal with Run as administrator. To write to it, take it offline in Disk Management too.',
  temporaryVariable: 'TEMP',
  socket: (name) => ({ address: `\\\\?\\pipe\\${name}`, isFile: false }),
};

export const SYSTEMS = { linux, macos, windows };

/** The BSDs are taken for macOS. */
export const system: System = {
  ...(process.platform === 'win32' ? windows : process.platform === 'linux' ? linux : macos),
};
