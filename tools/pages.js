// MathJax's settings. It loads these components from the folder of its startup.js.
window.MathJax = {
  loader: { load: ["input/tex-full", "output/svg"] },
  tex: {
    inlineMath: [["$", "$"]],
    // With no more than these, an unknown command is an error, and a formula cannot make a link.
    packages: ["base", "ams"],
  },
  svg: { fontCache: "global" },
};
