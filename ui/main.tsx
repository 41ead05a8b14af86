import { startTheme } from './parts/theme.ts';

startTheme();
