export default {
  forbidden: [
    {
      name: "no-circular",
      comment: "Move what both files need into a third. Imports of types count too.",
      severity: "error",
      from: {},
      to: { circular: true },
    },
  ],
  options: {
    includeOnly: "^src/",
    tsPreCompilationDeps: true,
    tsConfig: { fileName: "tsconfig.json" },
  },
};
