declare module 'picomatch' {
  export default function picomatch(glob: string): (path: string) => boolean;
}
