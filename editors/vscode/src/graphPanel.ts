// The panel beside the file that shows the flow graph of the procedure under the cursor, or the constraint graph of
// a FUN program. The server draws it.

import { randomUUID } from "node:crypto";
import * as vscode from "vscode";
import type { Range } from "vscode-languageclient/node";
import { type Choice, type Graph, labelAt } from "../../graph/protocol";
import type { FromPanel, ToPanel } from "./messages";
import { isOutdated, isServed, messageOf, type Server } from "./server";

export class GraphPanel {
  private static current: GraphPanel | undefined;

  private readonly panel: vscode.WebviewPanel;
  private graph: Graph | undefined;
  private choice: Choice = {};
  /** Only one request is under way at a time. Changes meanwhile cause one more. */
  private isDrawing = false;
  private isStale = false;

  static show(extension: vscode.Uri, server: Server): void {
    const editor = vscode.window.activeTextEditor;
    if (GraphPanel.current) {
      GraphPanel.current.panel.reveal(undefined, true);
    } else if (editor && isServed(editor.document)) {
      GraphPanel.current = new GraphPanel(extension, server, editor);
    }
  }

  private constructor(
    extension: vscode.Uri,
    private readonly server: Server,
    private editor: vscode.TextEditor,
  ) {
    const options = { enableScripts: true, retainContextWhenHidden: true, localResourceRoots: [extension] };
    this.panel = vscode.window.createWebviewPanel("whileFlowGraph", "Flow graph", { viewColumn: vscode.ViewColumn.Beside, preserveFocus: true }, options);
    this.panel.webview.html = page(this.panel.webview, extension);
    const listeners = [
      this.panel.webview.onDidReceiveMessage((message: FromPanel) => this.receive(message)),
      vscode.window.onDidChangeActiveTextEditor((active) => this.follow(active)),
      vscode.window.onDidChangeTextEditorSelection(({ textEditor }) => this.follow(textEditor)),
      vscode.workspace.onDidChangeTextDocument(({ document }) => this.follow(document === this.editor.document ? this.editor : undefined)),
      server.onDidAnalyse(() => this.draw()),
    ];
    this.panel.onDidDispose(() => {
      listeners.forEach((listener) => listener.dispose());
      GraphPanel.current = undefined;
    });
  }

  private async follow(editor: vscode.TextEditor | undefined): Promise<void> {
    if (editor && isServed(editor.document)) {
      // Each language has its own analyses.
      if (editor.document.languageId !== this.editor.document.languageId) {
        this.choice = {};
      }
      this.editor = editor;
      await this.draw();
    }
  }

  private async receive(message: FromPanel): Promise<void> {
    if (message.kind === "choose") {
      this.choice = message.choice;
      return this.draw();
    }
    const node = this.graph?.nodes.find(({ label }) => label === message.label);
    if (node) {
      await vscode.window.showTextDocument(this.editor.document, { viewColumn: this.editor.viewColumn, selection: toRange(node.range) });
    }
  }

  private async draw(): Promise<void> {
    this.isStale = true;
    if (this.isDrawing) {
      return;
    }
    this.isDrawing = true;
    while (this.isStale && GraphPanel.current === this) {
      this.isStale = false;
      try {
        await this.request();
      } catch (error) {
        if (!isOutdated(error)) {
          this.post({ kind: "problem", message: messageOf(error) });
        }
      }
    }
    this.isDrawing = false;
  }

  private async request(): Promise<void> {
    const client = this.server.running();
    const [choice, cursor] = [this.choice, this.editor.selection.start];
    const place = client.code2ProtocolConverter.asTextDocumentPositionParams(this.editor.document, cursor);
    const graph = await client.sendRequest<Graph | null>("while-analyzer/graph", { ...place, ...choice });
    if (graph) {
      this.graph = graph;
      this.post({ kind: "drawing", drawing: graph, choice });
      this.post({ kind: "cursor", label: labelAt(graph, cursor) });
    }
  }

  private post(message: ToPanel): void {
    if (GraphPanel.current === this) {
      void this.panel.webview.postMessage(message);
    }
  }
}

function toRange({ start, end }: Range): vscode.Range {
  return new vscode.Range(start.line, start.character, end.line, end.character);
}

function page(webview: vscode.Webview, extension: vscode.Uri): string {
  const nonce = randomUUID();
  const file = (...path: string[]): string => webview.asWebviewUri(vscode.Uri.joinPath(extension, ...path)).toString();
  return `<!DOCTYPE html>
<html lang="en">
<head>
  <meta charset="UTF-8">
  <meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src ${webview.cspSource}; script-src 'nonce-${nonce}'">
  <link rel="stylesheet" href="${file("dist", "panel.css")}">
</head>
<body>
  <script nonce="${nonce}" src="${file("dist", "panel.js")}"></script>
</body>
</html>`;
}
