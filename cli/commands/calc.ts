import type { Command } from 'commander';
import {
  describeCost,
  describeGeometry,
  formatSize,
  HEADER_SIZE,
  parseSize,
  planProtection,
  type Protection,
} from '../../core/common';
import { addCommand, addGeometry, encodeOptions, type EncodingFlags } from '../flags';
import { type CommonFlags, perform } from '../run';
import { table } from '../terminal';

export function protectionLines(plan: Protection): string[] {
  return table([
    ['Content', formatSize(plan.contentSize)],
    ['Container', describeCost(plan)],
    ['Settings', describeGeometry(plan)],
    ['Protection', plan.survives],
  ]);
}

export function addCalc(program: Command): void {
  const command = addCommand(
    program,
    'calc <size>',
    'Say what a container would cost and survive. Nothing is written.',
    ['sbx calc "1.5 GB"', 'sbx calc 50GiB --sbx-version 19 --rs-data 20 --rs-parity 4 --burst 64'],
  );
  perform(addGeometry(command), async (_run, flags: CommonFlags & EncodingFlags, size: string) => {
    const plan = planProtection(parseSize(size), encodeOptions(flags));
    const { metadata, data, parity } = plan.blocks;
    const withParity = plan.parityShards > 0;
    const stats = {
      sbxContainerVersion: plan.version,
      sbxContainerBlockSize: plan.blockSize,
      sbxContainerDataSize: plan.blockSize - HEADER_SIZE,
      metadataBlockCount: metadata,
      ...(withParity
        ? { dataOnlyBlockCount: data, dataParityBlockCount: parity }
        : { dataBlockCount: data }),
      totalBlockCount: metadata + data + parity,
      rsDataShardCount: withParity ? plan.dataShards : null,
      rsParityShardCount: withParity ? plan.parityShards : null,
      burstErrorResistanceLevel: withParity ? plan.burst : null,
      fileSize: plan.contentSize,
      sbxContainerSize: plan.containerSize,
    };
    const { longestBurst, survivesHole } = plan;
    return { json: { stats, longestBurst, survivesHole }, lines: protectionLines(plan) };
  });
}
