/**
 * Notifications, prompts, quick picks and the status bar turn `[text](command:...)` into a link
 * and `$(name)` into an icon. A zero-width space keeps both as the text that they were.
 */
export const inert = (text: string): string => text.replace(/([\]$])\(/g, '$1\u200b(');
