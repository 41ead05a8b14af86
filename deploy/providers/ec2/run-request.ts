import type { _InstanceType, BlockDeviceMapping, Image, RunInstancesRequest } from '@aws-sdk/client-ec2';
import { type Aws, type Role, tagsFor } from './aws.ts';
import { type Blueprint, usesSpot } from './blueprint.ts';
import { keyPairName } from './key-pair.ts';
import { DATA_DEVICE } from './user-data.ts';

/** flintrock's default. */
const DEFAULT_ROOT_GB = 30;

export function rootSizeGb({ config }: Aws, { BlockDeviceMappings = [], RootDeviceName }: Image): number {
  const imageGb = BlockDeviceMappings.find(({ DeviceName }) => DeviceName === RootDeviceName)?.Ebs?.VolumeSize ?? 0;
  return Math.max(imageGb, config.minRootEbsSizeGb ?? DEFAULT_ROOT_GB);
}

function disks(aws: Aws, image: Image): BlockDeviceMapping[] {
  const common = { VolumeType: 'gp3', DeleteOnTermination: true } as const;
  const root = { DeviceName: image.RootDeviceName, Ebs: { ...common, VolumeSize: rootSizeGb(aws, image) } };
  const { dataSnapshot: SnapshotId } = aws.config;
  return SnapshotId ? [root, { DeviceName: DATA_DEVICE, Ebs: { ...common, SnapshotId } }] : [root];
}

/** Asks for all `count` instances or none. It lacks only a subnet and a token. */
export function runRequest(
  aws: Aws,
  blueprint: Blueprint,
  groupId: string,
  role: Role,
  count: number,
): RunInstancesRequest {
  const { config } = aws;
  const { instanceType, image } = blueprint.roles[role];
  const isSpot = role === 'worker' && usesSpot(config);
  const Tags = tagsFor(aws, role);
  return {
    MinCount: count,
    MaxCount: count,
    ImageId: image.ImageId,
    InstanceType: instanceType as _InstanceType,
    KeyName: keyPairName(aws),
    SecurityGroupIds: [groupId, ...blueprint.extraGroupIds],
    BlockDeviceMappings: disks(aws, image),
    Placement: { Tenancy: config.tenancy, GroupName: config.placementGroup },
    IamInstanceProfile: config.instanceProfileName ? { Name: config.instanceProfileName } : undefined,
    EbsOptimized: config.ebsOptimized,
    // A one-time spot instance cannot be stopped.
    InstanceInitiatedShutdownBehavior: isSpot ? 'terminate' : (config.instanceInitiatedShutdownBehavior ?? 'stop'),
    InstanceMarketOptions: isSpot
      ? { MarketType: 'spot', SpotOptions: { SpotInstanceType: 'one-time', MaxPrice: config.spotPrice } }
      : undefined,
    MetadataOptions: { HttpTokens: 'required' },
    UserData: blueprint.userData,
    TagSpecifications: [
      { ResourceType: 'instance', Tags },
      { ResourceType: 'volume', Tags },
    ],
  };
}
