export const METHODS = ['naive', 'index', 'reduce'] as const;
export type Method = (typeof METHODS)[number];

export const DEFAULT_LANGUAGES: string[] =
  'JavaScript Java PHP Python C# C++ Ruby CSS Objective-C Perl Scala Haskell MATLAB Clojure Groovy'.split(' ');

export interface Options {
  files: string[];
  languages: string[];
  method: Method;
  compare?: boolean;
}
