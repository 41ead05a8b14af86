import { render } from 'preact';
import { App } from './app.tsx';
import { startTheme } from './parts/theme.ts';
import { startRouter } from './router.ts';

startTheme();
startRouter();
render(<App />, document.body);
