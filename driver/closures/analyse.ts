/** Finds out, from a function's source, which outer variables it uses. */
import { parse } from 'acorn';
import { analyze, type Scope } from 'eslint-scope';
import type { Program } from 'estree';

export interface FunctionAnalysis {
  /** An expression that evaluates to the function. A method's source is not one by itself. */
  expression: string;
  freeNames: string[];
  assignedNames: string[];
  /** The free names that are read when the expression is evaluated, such as a base class. */
  earlyNames: string[];
  /** The name after `extends`, if the function is such a class. */
  baseName?: string;
  /** Whether an arrow function uses the `this` or `arguments` of the function around it. */
  usesOuterThis: boolean;
}

const analyses = new Map<string, FunctionAnalysis>();

/** Gives the expression a function of its own, whose scope collects whatever the expression leaves open. */
function parseWrapped(expression: string): Program {
  return parse(`(function () { return (${expression}); })`, { ecmaVersion: 'latest', ranges: true }) as Program;
}

function parseFunction(source: string): { expression: string; program: Program } {
  try {
    return { expression: source, program: parseWrapped(source) };
  } catch {
    const expression = `((holder) => holder[Reflect.ownKeys(holder)[0]])({ ${source} })`;
    return { expression, program: parseWrapped(expression) };
  }
}

/** Whether a syntax tree has a `this` that no function or class inside it binds. */
function hasFreeThis(node: unknown): boolean {
  if (typeof node !== 'object' || node === null) return false;
  const { type } = node as { type?: string };
  if (type === 'ThisExpression') return true;
  if (type === 'FunctionExpression' || type === 'FunctionDeclaration' || type === 'ClassBody') return false;
  return Object.values(node).some(hasFreeThis);
}

function analyseAfresh(source: string): FunctionAnalysis {
  const { expression, program } = parseFunction(source);
  const wrapper: Scope = analyze(program, { ecmaVersion: 2024 }).scopes[1];
  const namesOf = (references: Scope['through']): string[] => [
    ...new Set(references.map(({ identifier }) => identifier.name)),
  ];
  const usesOuterArguments = Boolean(wrapper.set.get('arguments')?.references.length);
  return {
    expression,
    freeNames: namesOf(wrapper.through),
    assignedNames: namesOf(wrapper.through.filter((reference) => reference.isWrite())),
    earlyNames: namesOf(wrapper.through.filter((reference) => reference.from.variableScope === wrapper)),
    baseName: /^class\s+(?:[\w$]+\s+)?extends\s+([\w$]+)\s*\{/.exec(source)?.[1],
    usesOuterThis: usesOuterArguments || hasFreeThis((wrapper.block as { body: unknown }).body),
  };
}

export function analyse(source: string): FunctionAnalysis {
  const analysis = analyses.get(source) ?? analyseAfresh(source);
  analyses.set(source, analysis);
  return analysis;
}
