/** Looks up, and so checks, all that new instances are made from. It creates nothing. */
import type { _InstanceType, Image, Subnet } from '@aws-sdk/client-ec2';
import { GetParameterCommand, SSMClient } from '@aws-sdk/client-ssm';
import { InputError } from '../../../core/errors.ts';
import type { Ec2Config } from '../../config/schema.ts';
import { type Aws, filters, ignoring, type Role } from './aws.ts';
import { sshSources } from './firewall.ts';
import { checkKeyPair } from './key-pair.ts';
import { userData } from './user-data.ts';

export interface Blueprint {
  roles: Record<Role, { instanceType: string; image: Image }>;
  vpcId: string;
  /** One for each zone that may be tried. */
  subnets: Subnet[];
  extraGroupIds: string[];
  sshSources: string[];
  userData?: string;
}

const HOUR_MS = 3_600_000;
/** flintrock's default. */
const DEFAULT_INSTANCE_TYPE = 'm5.large';
const DEFAULT_LIFETIMES = { idleTimeout: 2 * HOUR_MS, maxLifetime: 24 * HOUR_MS };
const CURRENT_IMAGE_PARAMETER = '/aws/service/ami-amazon-linux-latest/al2023-ami-kernel-default-';
/** Images whose glibc is older than the 2.28 that Node's official builds need. */
const TOO_OLD_FOR_NODE = /^amzn2?-ami|ubuntu-(trusty|xenial|bionic)|centos[ -](linux )?7|^RHEL-7/i;
const ABSENT = /NotFound|Malformed|Unavailable|InvalidInstanceType/;

/** It is undefined for `never`. */
export function lifetimeMs(config: Ec2Config, key: keyof typeof DEFAULT_LIFETIMES): number | undefined {
  const value = config[key] ?? DEFAULT_LIFETIMES[key];
  return value === 'never' ? undefined : value;
}

export const usesSpot = (config: Ec2Config): boolean => config.spot ?? config.spotPrice !== undefined;

async function currentImageId({ region }: Aws, architecture: string): Promise<string> {
  const request = new GetParameterCommand({ Name: CURRENT_IMAGE_PARAMETER + architecture });
  return (await new SSMClient({ region }).send(request)).Parameter?.Value ?? '';
}

async function findImage(aws: Aws, instanceType: string, bringsOwnNode: boolean): Promise<Image> {
  const { ec2, region, config } = aws;
  const types = await ec2
    .describeInstanceTypes({ InstanceTypes: [instanceType as _InstanceType] })
    .catch(ignoring(ABSENT));
  const architectures: string[] | undefined = types?.InstanceTypes?.[0]?.ProcessorInfo?.SupportedArchitectures;
  if (!architectures) throw new InputError(`${region} has no instance type ${instanceType}. Check instance-type.`);
  const id = config.ami ?? (await currentImageId(aws, architectures.includes('arm64') ? 'arm64' : 'x86_64'));
  const image = (await ec2.describeImages({ ImageIds: [id] }).catch(ignoring(ABSENT)))?.Images?.[0];
  const advice = 'Remove the ami key, and Rookery takes the current Amazon Linux.';
  if (!image) throw new InputError(`There is no image ${id} in ${region}; an image belongs to one region. ${advice}`);
  if (TOO_OLD_FOR_NODE.test(image.Name ?? '') && !bringsOwnNode)
    throw new InputError(`The image ${id} (${image.Name}) cannot run Node, which needs glibc 2.28. ${advice}`);
  if (!architectures.includes(image.Architecture ?? ''))
    throw new InputError(`The image ${id} is for ${image.Architecture}, which ${instanceType} cannot run. ${advice}`);
  return image;
}

async function findVpcId({ ec2, region, config }: Aws): Promise<string> {
  if (config.vpcId) return config.vpcId;
  const id = (await ec2.describeVpcs({ Filters: filters({ 'is-default': 'true' }) })).Vpcs?.[0]?.VpcId;
  if (!id) throw new InputError(`${region} has no default VPC. Set vpc-id and subnet-id.`);
  return id;
}

async function findSubnets(aws: Aws): Promise<Subnet[]> {
  const { subnetId, vpcId, availabilityZone } = aws.config;
  const wanted: Record<string, string> = {
    ...(subnetId ? { 'subnet-id': subnetId } : {}),
    ...(vpcId || !subnetId ? { 'vpc-id': await findVpcId(aws) } : {}),
    ...(availabilityZone ? { 'availability-zone': availabilityZone } : {}),
  };
  const { Subnets = [] } = await aws.ec2.describeSubnets({ Filters: filters(wanted) });
  if (Subnets.length === 0) {
    const terms = Object.entries(wanted).map(([key, value]) => `${key} ${value}`);
    throw new InputError(`No subnet in ${aws.region} has ${terms.join(' and ')}. Check those keys and region.`);
  }
  const open = Subnets.filter((subnet) => subnet.MapPublicIpOnLaunch);
  const byZone = new Map((open.length > 0 ? open : Subnets).map((subnet) => [subnet.AvailabilityZone ?? '', subnet]));
  return [...byZone].sort(([a], [b]) => a.localeCompare(b)).map(([, subnet]) => subnet);
}

async function findExtraGroupIds({ ec2, config }: Aws, vpcId: string): Promise<string[]> {
  const { securityGroups: names = [] } = config;
  if (names.length === 0) return [];
  const found = await ec2.describeSecurityGroups({ Filters: filters({ 'vpc-id': vpcId, 'group-name': names }) });
  return names.map((name) => {
    const id = found.SecurityGroups?.find(({ GroupName }) => GroupName === name)?.GroupId;
    if (!id) throw new InputError(`${vpcId} has no security group named ${name}. Check security-groups.`);
    return id;
  });
}

async function checkSnapshot({ ec2, region, config: { dataSnapshot } }: Aws): Promise<void> {
  if (!dataSnapshot) return;
  const found = await ec2.describeSnapshots({ SnapshotIds: [dataSnapshot] }).catch(ignoring(ABSENT));
  if (!found?.Snapshots?.length)
    throw new InputError(`${region} has no snapshot ${dataSnapshot}. Check data-snapshot.`);
}

export async function drawBlueprint(aws: Aws, bringsOwnNode: boolean): Promise<Blueprint> {
  const { config } = aws;
  const { instanceType = DEFAULT_INSTANCE_TYPE, coordinatorInstanceType = instanceType } = config;
  const image = findImage(aws, instanceType, bringsOwnNode);
  const [workerImage, coordinatorImage, subnets, sources] = await Promise.all([
    image,
    coordinatorInstanceType === instanceType ? image : findImage(aws, coordinatorInstanceType, bringsOwnNode),
    findSubnets(aws),
    sshSources(aws),
    checkKeyPair(aws),
    checkSnapshot(aws),
  ]);
  const vpcId = subnets[0].VpcId ?? '';
  return {
    roles: {
      coordinator: { instanceType: coordinatorInstanceType, image: coordinatorImage },
      worker: { instanceType, image: workerImage },
    },
    vpcId,
    subnets,
    extraGroupIds: await findExtraGroupIds(aws, vpcId),
    sshSources: sources,
    userData: userData(config.userData, lifetimeMs(config, 'maxLifetime')),
  };
}
