// A browser shows a notebook that is linked from a page on disk as text, and lets no script
// fetch it. So beside each notebook lies a script that hands its content to `saveNotebook`.
function saveNotebook(name, content) {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([content], { type: "application/x-ipynb+json" }));
  link.download = name;
  link.click();
}

document.addEventListener("DOMContentLoaded", () => {
  for (const link of document.querySelectorAll(".dropdown-download-buttons a")) {
    link.removeAttribute("target");
    link.setAttribute("download", "");
    if (link.protocol !== "file:" || !link.href.endsWith(".ipynb")) continue;
    link.addEventListener("click", (event) => {
      event.preventDefault();
      const script = document.createElement("script");
      script.src = `${link.href}.js`;
      document.head.append(script);
    });
  }
});
