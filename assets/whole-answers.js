// Dash waits for ever for a callback whose answer breaks off after its headers, as when the server
// dies. So Dash gets an answer only once it is whole, and one that breaks off is a failed request.
(function (plainFetch) {
  "use strict";
  window.fetch = async function (address, options) {
    const answer = await plainFetch(address, options);
    if (String(address).includes("/_dash-")) await answer.clone().arrayBuffer();
    return answer;
  };
})(window.fetch);
