/** Says where code leaves the part of TypeScript that both engines run, and what to write instead. */
import * as as from 'assemblyscript';
import { UsageError } from '../../core/errors.ts';
import { lineAt } from './imports.ts';
import { fileAndLine, type Sources } from './sources.ts';

const BELOW = 'Code that only the definition uses goes below export default.';
const NO_ARRAYS = 'Use Words or WordList from the kit, made at the top of the file.';
const NO_CLOSURES = 'Write a function at the top of the file, and pass it what it needs.';
const NO_EXCEPTIONS = `Return a value that tells of the failure, or check in inspect. ${BELOW}`;

/** The others need tables, or give other results in the two engines. */
const MATH = ['abs', 'min', 'max', 'sqrt', 'floor', 'ceil', 'trunc'];
const COLLECTION = /^(Array|Map|Set|\w+Array|\w*ArrayBuffer)$/;

/** The first that matches the compiler's message, and then the line of code. */
const ADVICE: [pattern: RegExp, advice: string][] = [
  [/\n.*\b(const|let|var|function \w+\()\s*[[{]/, 'There is no destructuring. Declare each variable by itself.'],
  [/\n.*(\?\?|\?\.)/, 'There is no ?? or ?. operator. Use 0 for nothing, and test for it.'],
  [
    /\n.*\b(type\s+\w+[^=]*=|interface\s+\w|typeof\s)/,
    'Operations can name only i32, f64, Ref, boolean and classes as types. A type that only the definition uses goes below export default.',
  ],
  [/must return a value/, 'End it with a return, or write its endless loop as while (true).'],
  [/^Type expected/, 'Give every parameter and result a type: i32, f64, Ref, boolean or void.'],
  [
    /^Conversion from type 'f64'|type 'f64'/,
    'Declare words and indexes as i32, and not as number. Convert a double with toWord or rounded.',
  ],
  [/has no exported member/, `That name is not one for operations. ${BELOW}`],
  [/^Cannot find name/, `Declare it, or import it from the kit. JavaScript's own objects cannot be used. ${BELOW}`],
  [/Closures/, NO_CLOSURES],
  [/^/, 'Keep to functions and classes over i32, f64 and boolean, with if, for and while.'],
];

function faultAt(sources: Sources, range: as.Range, describe: (code: string) => string): UsageError | undefined {
  const source = sources.get(range.source.normalizedPath.replace(/\.ts$/, ''));
  if (!source) return undefined;
  const line = lineAt(source.text, range.start);
  return new UsageError(`${fileAndLine(source.file, line)}: ${describe(source.text.split('\n')[line - 1])}`);
}

/** From an error of the compiler's own. Undefined if it names no place in these files. */
export function explained(sources: Sources, { message, range }: as.DiagnosticMessage): UsageError | undefined {
  const describe = (code: string): string => {
    const [, advice] = ADVICE.find(([pattern]) => pattern.test(`${message}\n${code}`)) ?? [];
    return `${message.replace(/\.?$/, '.')} ${advice}`;
  };
  return range ? faultAt(sources, range, describe) : undefined;
}

/** WebAssembly has these too, but JavaScript ignores a type, and so would compute another result. */
const OTHER_NUMBERS = /^([iu](8|16|64|size)|u32|f32|v128)$/;

const BITWISE = [
  as.Token.Ampersand,
  as.Token.Bar,
  as.Token.Caret,
  as.Token.LessThan_LessThan,
  as.Token.GreaterThan_GreaterThan,
  as.Token.GreaterThan_GreaterThan_GreaterThan,
];

function integerOf(node: as.Node): number | undefined {
  if (node instanceof as.ParenthesizedExpression) return integerOf(node.expression);
  return node instanceof as.IntegerLiteralExpression ? Number(node.range.toString().replaceAll('_', '')) : undefined;
}

/** Whether a node's value goes straight into an operator that looks only at its low 32 bits. */
function isTakenAsBits(parents: readonly as.Node[]): boolean {
  const user = parents.findLast((parent) => !(parent instanceof as.ParenthesizedExpression));
  return user instanceof as.BinaryExpression && BITWISE.includes(user.operator);
}

/** Both engines take these, and would give different results. `parents` lead from the top of the file to the node. */
function differenceIn(node: as.Node, parents: readonly as.Node[]): string | undefined {
  if (node instanceof as.NamedTypeNode && OTHER_NUMBERS.test(node.name.identifier.text))
    return `an operation cannot use the type ${node.name.identifier.text}, which JavaScript does not have. Use i32 or f64.`;
  if (!(node instanceof as.BinaryExpression)) return undefined;
  const shifts = [as.Token.GreaterThan_GreaterThan_GreaterThan, as.Token.GreaterThan_GreaterThan_GreaterThan_Equals];
  const assigns = node.operator === shifts[1];
  if (shifts.includes(node.operator) && (integerOf(node.right) ?? 1) % 32 === 0 && (assigns || !isTakenAsBits(parents)))
    return '>>> 0 makes a number unsigned only in JavaScript, and leaves an i32 signed in WebAssembly. Write >>> 1, or & 0x7fffffff.';
  return undefined;
}

/**
 * The compiler takes all of these. But they need a heap or static data, which instances that share a memory cannot
 * have.
 */
function problemWith(node: as.Node, inFunction: boolean): string | undefined {
  if (node instanceof as.ArrayLiteralExpression) return `an operation cannot use an array. ${NO_ARRAYS}`;
  if (node instanceof as.ObjectLiteralExpression)
    return `an operation cannot use an object literal. Write a class, or use separate variables. ${BELOW}`;
  if (node instanceof as.StringLiteralExpression || node instanceof as.TemplateLiteralExpression)
    return `an operation cannot use a string. Use a numbered constant. ${BELOW}`;
  if (node instanceof as.ThrowStatement || node instanceof as.TryStatement)
    return `an operation cannot throw or catch. ${NO_EXCEPTIONS}`;
  if (node instanceof as.FunctionExpression)
    return `an operation cannot use a closure or an arrow function. ${NO_CLOSURES}`;
  if (node instanceof as.ForOfStatement) return 'an operation cannot use for…of. Count with an i32.';
  if (node instanceof as.BinaryExpression && node.operator === as.Token.Asterisk_Asterisk)
    return 'an operation cannot use **. Shift, multiply, or write the number out.';
  if (node instanceof as.PropertyAccessExpression) {
    const [object, name] = [node.expression, node.property.text];
    if (!(object instanceof as.IdentifierExpression)) return undefined;
    if (object.text === 'Atomics') return 'an operation cannot use Atomics. Use load, store, cas and add from the kit.';
    if (object.text === 'console') return 'an operation cannot print. To debug in this way, pass --engine js.';
    if (object.text === 'Math' && !MATH.includes(name))
      return `an operation cannot use Math.${name}. It has ${MATH.join(', ')}, and times, leadingZeros and rounded from the kit. For chance, hash the key.`;
  }
  if (!(node instanceof as.NewExpression)) return undefined;
  if (COLLECTION.test(node.typeName.identifier.text))
    return `an operation cannot use ${node.typeName.identifier.text}. ${NO_ARRAYS}`;
  return inFunction
    ? 'an operation cannot make an object. Make it once, at the top of the file, or allocate a record.'
    : undefined;
}

/** Throws at the first thing in a parsed file that could compile, but not run, or not run as it does in JavaScript. */
export function checkPortable(sources: Sources, parsed: as.Source): void {
  const source = sources.get(parsed.internalPath);
  const visit = (node: unknown, parents: readonly as.Node[]): void => {
    if (Array.isArray(node)) for (const each of node) visit(each, parents);
    if (!(node instanceof as.Node) || node instanceof as.ImportStatement || node instanceof as.ExportStatement) return;
    const inFunction = parents.some(
      (each) => each instanceof as.FunctionDeclaration && each.name.text !== 'constructor',
    );
    const problem = problemWith(node, inFunction) ?? (source?.isTwin ? undefined : differenceIn(node, parents));
    if (problem) throw faultAt(sources, node.range, () => problem);
    for (const child of Object.values(node)) visit(child, [...parents, node]);
  };
  if (source) visit(parsed.statements, []);
}
