/** The bytes of blocks, broadcasts, plans and results that this thread has moved over gRPC. */
export const traffic = { sentBytes: 0, receivedBytes: 0 };
