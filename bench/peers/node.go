package main

import (
	"embed"
	"encoding/json"
	"fmt"
	"io/fs"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
)

// names say how each library was built, so that no table or chart passes for a race between native builds.
var names = map[string]string{
	ours:        "ESBT, native",
	"dt":        "diamond-types, Wasm",
	"loro":      "Loro, Wasm",
	"yjs":       "Yjs, JavaScript",
	"automerge": "Automerge, Wasm",
}

//go:embed peers.mjs package.json
var ownScript embed.FS

// installPeers installs the npm packages in a temporary copy of dir, or of our own script if dir is empty. It also returns Node's release.
func installPeers(dir string) (copied, release string, err error) {
	script := fs.FS(ownScript)
	if dir != "" {
		script = os.DirFS(dir)
	}
	version, err := exec.Command("node", "--version").Output()
	if err != nil {
		return "", "", fmt.Errorf("the peers need Node.js: %w", err)
	}
	if copied, err = os.MkdirTemp("", "esbt-peers"); err != nil {
		return "", "", err
	}
	if err = os.CopyFS(copied, script); err == nil {
		install := exec.Command("npm", "install", "--silent", "--prefer-offline", "--no-audit", "--no-fund", "--ignore-scripts")
		install.Dir, install.Stderr = copied, os.Stderr
		err = install.Run()
	}
	if err != nil {
		_ = os.RemoveAll(copied)
		return "", "", fmt.Errorf("installing the peers with npm: %w", err)
	}
	return copied, "Node.js " + strings.TrimSpace(string(version)), nil
}

type timing struct{ CPU float64 }

// peerReport is the line that peers.mjs prints. What was abandoned is missing from it.
type peerReport struct {
	OK                  bool
	Replay, RemoteApply timing
	UpdateMeanBytes     float64
	Mem                 struct{ JSHeap, WasmGrowth float64 }
	Saved               map[string]struct {
		Bytes, Gzip float64
		Load        timing
	}
}

// measurePeer takes every measure, or with only set to "load" that one.
func measurePeer(dir, peer, trace, only string) (result, error) {
	cmd := exec.Command("node", filepath.Join(dir, "peers.mjs"), peer, trace)
	// In seconds: when to start no further run of a measure, and when to abandon one run.
	cmd.Env, cmd.Stderr = append(os.Environ(), fmt.Sprint("RUNS=", runs), "BUDGET=1", "LIMIT=20", "MSGLIMIT=12", "ONLY="+only), os.Stderr
	out, err := cmd.Output()
	var report peerReport
	if err == nil {
		err = json.Unmarshal(out, &report)
	}
	if err != nil {
		return result{}, fmt.Errorf("%s on %s: %w", peer, trace, err)
	}
	r := unmeasured()
	if !report.OK { // it counts UTF-16 units, say
		return r, nil
	}
	orNaN := func(v float64) float64 {
		if v <= 0 {
			return math.NaN()
		}
		return v
	}
	r.replay, r.merge, r.message = orNaN(report.Replay.CPU), orNaN(report.RemoteApply.CPU), orNaN(report.UpdateMeanBytes)
	r.held = orNaN(report.Mem.JSHeap+report.Mem.WasmGrowth) / 1000
	// Each peer is shown at its best: its smallest form, gzipped if that helps, and its quickest load.
	for _, form := range report.Saved {
		r.saved = least(r.saved, min(form.Bytes, form.Gzip)/1000)
		r.load = least(r.load, orNaN(form.Load.CPU))
	}
	return r, nil
}

// least is min for which NaN counts as missing.
func least(a, b float64) float64 {
	if math.IsNaN(a) || b < a {
		return b
	}
	return a
}
