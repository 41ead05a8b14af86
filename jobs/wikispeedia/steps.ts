/** A player's steps are titles, from the start to the target, and this for each click on the browser's Back button. */
export const BACK = '<';

/** Titles have underscores for spaces, so a space can stand between them. */
export function stepsToText(steps: string[]): string {
  return steps.join(' ');
}

export function stepsFromText(text: string): string[] {
  return text.split(' ');
}
