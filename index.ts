/** The package's entry: all that a job can use, and the functions that run jobs and clusters. */
export * from './client/index.ts';
export * from './library.ts';
