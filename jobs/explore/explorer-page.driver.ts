/** The page holds Cytoscape.js, which neither the workers nor a single query need to load. */
export { default as page } from './page/explorer.page.tsx';
