// Dark or light, as the phone has it unless the button says otherwise. Loaded before the page shows, so that it never glares.
(function () {
  var system = matchMedia("(prefers-color-scheme: dark)");
  var usual = function () { return system.matches ? "dark" : "light"; };
  function apply() {
    document.documentElement.setAttribute("data-theme", localStorage.getItem("theme") || usual());
  }
  system.addListener(apply);
  document.addEventListener("click", function (event) {
    if (!event.target.closest("#theme")) return;
    var wanted = document.documentElement.getAttribute("data-theme") === "dark" ? "light" : "dark";
    if (wanted === usual()) localStorage.removeItem("theme");
    else localStorage.setItem("theme", wanted);
    apply();
  });
  apply();
})();
