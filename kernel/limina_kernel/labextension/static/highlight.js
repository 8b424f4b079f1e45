// Highlight Limina's commands in JupyterLab. The extension jupyterlab-stata-highlight3 colours
// comments, strings, macros and the commands of an older Stata; this adds the commands it lacks.
// JupyterLab loads this file as it stands, so there is nothing to build.
(() => {
  "use strict";

  // A word that starts a line, or that follows a prefix such as `svy:` or `quietly`.
  const COMMAND = /\b(?<=(?:^|:|\b(?:qui\w*|cap\w*|noi\w*|else|help))[ \t]*)\w+/gm;
  const commands = new Set();
  let shared; // the packages that JupyterLab shares with its extensions, by name and version

  async function load(name) {
    const versions = Object.values(shared[name]);
    const factory = await (versions.find((version) => version.loaded) ?? versions[0]).get();
    return factory();
  }

  // The kernel's commands are what Tab would offer in an empty cell.
  async function learnCommands(panel) {
    const kernel = panel.sessionContext.session?.kernel;
    if (!kernel || (await kernel.info).implementation !== "limina") return;
    const reply = await kernel.requestComplete({ code: "", cursor_pos: 0 });
    for (const name of reply.content.matches ?? []) commands.add(name);
    // An empty change makes an editor draw itself again.
    for (const cell of panel.content.widgets) cell.editor?.editor.dispatch({});
  }

  async function plugin() {
    const { Decoration, EditorView } = await load("@codemirror/view");
    const { syntaxTree } = await load("@codemirror/language");
    const { EditorExtensionRegistry, IEditorExtensionRegistry } =
      await load("@jupyterlab/codemirror");
    const { INotebookTracker } = await load("@jupyterlab/notebook");
    const style = "color: var(--jp-mirror-editor-string-2-color)"; // as the other commands have
    const mark = Decoration.mark({ attributes: { style } });

    function marks({ state }) {
      // A word in a comment or a string, or one that has its colour, lies in a node of its own.
      const isPlain = (word) => syntaxTree(state).resolveInner(word.index, 1).type.isTop;
      const words = [...state.doc.toString().matchAll(COMMAND)];
      return words
        .filter((word) => commands.has(word[0]) && isPlain(word))
        .map((word) => mark.range(word.index, word.index + word[0].length));
    }

    function activate(app, editors, notebooks) {
      editors.addExtension({
        name: "limina:commands",
        factory: ({ model }) =>
          EditorExtensionRegistry.createImmutableExtension(
            EditorView.decorations.of((view) =>
              Decoration.set(model.mimeType === "text/x-stata" ? marks(view) : []),
            ),
          ),
      });
      notebooks.widgetAdded.connect((_, panel) => {
        panel.sessionContext.kernelChanged.connect(() => learnCommands(panel));
      });
    }

    const requires = [IEditorExtensionRegistry, INotebookTracker];
    return { id: "limina:highlight", autoStart: true, requires, activate };
  }

  // JupyterLab expects a container of webpack's module federation, which is these two functions.
  (window._JUPYTERLAB ??= {}).limina = {
    init(scope) {
      shared = scope;
    },
    async get() {
      const module = { __esModule: true, default: await plugin() };
      return () => module;
    },
  };
})();
