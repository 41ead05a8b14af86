/** Hides the passwords and tokens that arguments, messages and logs tend to carry. */

const MASK = '***';
const SECRET_NAME =
  '(?:password|passwd|secret|token|signature|credentials?|(?:api|access|private)[-_]?key)(?:[-_]?(?:access)?[-_]?(?:key|id))?';
const SECRET_OPTION = new RegExp(`^--?[\\w-]*${SECRET_NAME}$`, 'i');

/** The first group of each is kept, and the rest of the match is masked. */
const PATTERNS = [
  // The password of redis://user:password@host.
  /(:\/\/[^\s/:@"]{0,256}:)[^\s/"]{1,512}(?=@)/g,
  // A quoted value: in JSON, in an object as `console.log` prints it, or after an equals sign.
  ...['"', "'"].map(
    (quote) => new RegExp(`(${SECRET_NAME}${quote}?(?:: ?| ?= ?)${quote})(?:[^${quote}\\\\\\n]|\\\\.)*`, 'gi'),
  ),
  new RegExp(`((?:${SECRET_NAME}|[?&]sig)=)[^\\s&"']+`, 'gi'),
  /(\bBearer )[\w.~+/=-]{8,}/g,
  // A bare value, as in YAML or a header. It comes last, or it would hide the word "Bearer" and not the token.
  new RegExp(`(${SECRET_NAME}: +)[^\\s"']\\S*?(?=,?(?:\\s|$))`, 'gi'),
];

export function hideSecrets(text: string): string {
  return PATTERNS.reduce((hidden, pattern) => hidden.replace(pattern, `$1${MASK}`), text);
}

export function hideSecretArguments(args: string[]): string[] {
  return args.map((arg, index) => (index > 0 && SECRET_OPTION.test(args[index - 1]) ? MASK : hideSecrets(arg)));
}
