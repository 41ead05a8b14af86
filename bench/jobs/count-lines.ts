import { defineJob } from 'rookery';

export default defineJob((ctx, [path]) => ctx.textFile(path).count());
