// Loaded first, and written for any browser. If the page's script fails or stops, the caregiver must see that.
(function () {
  var renderedAt = 0;
  var failedAt = 0;
  var loadedAt = Date.now();
  function update() {
    var warning = document.getElementById("broken");
    var stale = Date.now() - (renderedAt || loadedAt) > 8000;
    if (warning) warning.hidden = !stale && Date.now() - failedAt > 30000;
  }
  function failed() {
    failedAt = Date.now();
    update();
  }
  window.addEventListener("error", function (event) {
    if (event.target.tagName !== "IMG") failed();
  }, true);
  window.addEventListener("unhandledrejection", failed);
  window.beckonAlive = function () {
    renderedAt = Date.now();
    update();
  };
  setInterval(update, 1000);
})();
