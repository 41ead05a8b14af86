import { RookeryError } from '../../core/errors.ts';
import type { Shell } from '../shell.ts';

/** The credentials at hand cannot see the cluster's machines. */
export class OtherAccountError extends RookeryError {}

export interface Machine {
  /** Stays the same for the machine's life, and is fit for a file name. */
  id: string;
  /** What people call it. */
  host: string;
  /** Where peers reach it. The default is the address at which SSH arrives. */
  address?: string;
  isCoordinator: boolean;
  /** The names of the worker daemons that it runs. */
  workers: string[];
  isOn: boolean;
  /** Holds all that Rookery puts there. A relative path starts at the home folder. */
  folder: string;
  /** A Node program that is known to be there. */
  nodeProgram?: string;
  /** A step of set-up that only the provider knows of. It can be repeated. */
  preparation?: { purpose: string; script: string };
  open(): Promise<Shell>;
}

export interface WorkerSeat {
  machine: Machine;
  daemon: string;
}

export interface WorkerChoice {
  numWorkers?: number;
  /** Particular hosts, as the config or `describe` names them. */
  hosts?: string[];
}

/** Where a cluster's machines come from. The record's config says which there should be. */
export interface Provider {
  /** Checks all that can be checked without creating anything, and says what `provision` would do. */
  plan(): Promise<string[]>;
  /** Creates and starts whatever is missing. The coordinator's machine comes first. */
  provision(): Promise<Machine[]>;
  /** The machines that exist. */
  machines(): Promise<Machine[]>;
  /** Changes the config, for `provision` to carry out. */
  addWorkers(choice: WorkerChoice): Promise<void>;
  /** Changes the config, and gives up the machines that are no longer needed. */
  removeWorkers(seats: WorkerSeat[]): Promise<void>;
  /** Present if the machines are the cluster's own. Others are only rid of its processes and files. */
  rental?: {
    /** Whether anything carries the cluster's name. */
    exists(): Promise<boolean>;
    /** From now on, logging in leaves the firewall as it is, unless this machine has the cluster's record. */
    lookOnly(): void;
    stop(): Promise<void>;
    destroy(): Promise<void>;
    /** How long the cluster may go unused before its machines shut themselves down. */
    idleTimeoutMs?: number;
  };
}
