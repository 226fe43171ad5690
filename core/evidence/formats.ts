import { ddrescueMap } from './ddrescue';
import { qcow2 } from './disks/qcow2';
import { vhd } from './disks/vhd';
import { vhdx } from './disks/vhdx';
import { vmdk } from './disks/vmdk';
import { e01 } from './ewf';
import type { EvidenceFormat } from './format';
import { STREAM_FORMATS } from './streams';
import { otherDisks, unsupportedImage } from './unsupported';

/**
 * The kinds of evidence that are recognised by their content. The first that matches is taken. A fixed
 * VHD starts as its disk does, and AFF4 is a zip, so those two come early.
 */
export const FORMATS: readonly EvidenceFormat[] = [
  vhd,
  unsupportedImage,
  e01,
  qcow2,
  vmdk,
  vhdx,
  ...otherDisks,
  ddrescueMap,
  ...STREAM_FORMATS,
];
