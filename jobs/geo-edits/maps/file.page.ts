/** The script of map.html, which holds its own data. */
import { showMap } from './viewer.ts';

showMap(document.body, JSON.parse(document.getElementById('picture')?.textContent ?? ''));

/** The bundler turns the import of this file into its code and styles. */
export default { script: '', styles: '' };
