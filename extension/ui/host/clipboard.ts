import * as vscode from 'vscode';
import { confirmBriefly } from './messages';

/** `what` completes "Copied ...". */
export async function copyText(text: string, what: string): Promise<string> {
  await vscode.env.clipboard.writeText(text);
  confirmBriefly(`Copied ${what}`);
  return text;
}
