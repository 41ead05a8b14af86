import { formatDuration } from '../../config/durations.ts';
import { counted } from '../../dialogue.ts';
import type { Aws, Role } from './aws.ts';
import { type Blueprint, lifetimeMs, usesSpot } from './blueprint.ts';
import { groupName } from './firewall.ts';
import { keyPairName } from './key-pair.ts';
import { rootSizeGb } from './run-request.ts';

export const DEFAULT_MOUNT_POINT = '/data';

function roleLine(aws: Aws, blueprint: Blueprint, role: Role, count: number): string {
  const { instanceType, image } = blueprint.roles[role];
  const { spotPrice } = aws.config;
  const spot = spotPrice ? `spot at up to $${spotPrice} an hour` : 'spot';
  const market = role === 'worker' && usesSpot(aws.config) ? spot : 'on demand';
  const disk = `${rootSizeGb(aws, image)} GB disk`;
  return `${counted(count, `new ${role}`)}: ${instanceType}, ${market}, ${disk}, ${image.ImageId} (${image.Name})`;
}

function lifetimeLine({ config }: Aws): string {
  const idleMs = lifetimeMs(config, 'idleTimeout');
  const mostMs = lifetimeMs(config, 'maxLifetime');
  const limits = [
    ...(idleMs ? [`after ${formatDuration(idleMs)} unused`] : []),
    ...(mostMs ? [`${formatDuration(mostMs)} after they start`] : []),
  ];
  if (limits.length === 0) return 'no time limit: the instances are billed until you stop or destroy them';
  return `the instances ${config.instanceInitiatedShutdownBehavior ?? 'stop'} by themselves ${limits.join(', or ')}`;
}

/** What a launch would create, a line for each thing. */
export function planText(aws: Aws, blueprint: Blueprint, missing: Record<Role, number>, existing: number): string[] {
  const { config, region } = aws;
  const zones = blueprint.subnets.map(({ AvailabilityZone }) => AvailabilityZone);
  const isOpenToAll = blueprint.sshSources.includes('0.0.0.0/0');
  const lines = [
    existing > 0 && `${counted(existing, 'instance')} that it has already`,
    missing.coordinator > 0 && roleLine(aws, blueprint, 'coordinator', missing.coordinator),
    missing.worker > 0 && roleLine(aws, blueprint, 'worker', missing.worker),
    `in ${zones.length === 1 ? zones[0] : `the first zone of ${region} that has room`}, ${blueprint.vpcId}`,
    config.dataSnapshot &&
      `a volume from ${config.dataSnapshot} on each node, at ${config.dataMountPoint ?? DEFAULT_MOUNT_POINT}`,
    `security group ${groupName(aws)}, open to itself and to SSH from ${blueprint.sshSources.join(', ')}` +
      (isOpenToAll ? ' (the whole internet)' : ''),
    `key pair ${keyPairName(aws)}${config.keyName ? '' : ', made for this cluster'}`,
    config.instanceProfileName
      ? `instance profile ${config.instanceProfileName}`
      : 'no instance profile, so jobs can read only public S3 buckets',
    lifetimeLine(aws),
  ];
  return lines.filter((line) => typeof line === 'string');
}
