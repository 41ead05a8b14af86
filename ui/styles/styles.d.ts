/** A job's page may import a style sheet, which applies while the page is shown. */
declare module '*.css';
