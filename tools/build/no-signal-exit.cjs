/**
 * Stands in for the package signal-exit in the bundles. proper-lockfile would use that to install signal handlers as it
 * loads, and what a signal does is for the caller of the harness to decide.
 */
module.exports = () => {};
