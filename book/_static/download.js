// The theme's buttons open a tab, in which some servers would show a notebook as text.
document.addEventListener("DOMContentLoaded", () => {
  for (const link of document.querySelectorAll(".dropdown-download-buttons a")) {
    link.removeAttribute("target");
    link.setAttribute("download", "");
  }
});
