import * as vscode from 'vscode';
import type { SettingId, SettingValue } from './contribution-types';

export const setting = <Id extends SettingId>(id: Id): SettingValue<Id> =>
  vscode.workspace.getConfiguration().get(id) as SettingValue<Id>;
