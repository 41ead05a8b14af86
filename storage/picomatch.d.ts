declare module 'picomatch';
