// Package e2e tests the three real programs through their command lines, as a script would.
//
// The tests need the e2e build tag, and install the programs into a temporary folder first.
// To test others, such as those of a release archive, set EVECA_E2E_BIN to their folder.
// The tests of the upgrade also build the last release from git history, unless
// EVECA_E2E_RELEASED_BIN names a folder that holds its programs.
// A test that fails prints the end of each process's log.
package e2e
