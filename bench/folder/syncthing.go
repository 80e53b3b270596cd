//go:build linux

package main

import (
	"context"
	"encoding/json"
	"fmt"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"time"
)

// Syncthing keeps its defaults but for these. It contacts nothing but its peer, and its API is a socket in its home.
// It retries a dial after 5 s, its least, and does not lower its priority.
var syncthingOptions = map[string]string{
	"globalAnnounceEnabled": "false", "localAnnounceEnabled": "false", "announceLANAddresses": "false",
	"relaysEnabled": "false", "natEnabled": "false", "stunKeepaliveStartS": "0",
	"urAccepted": "-1", "crashReportingEnabled": "false", "autoUpgradeIntervalH": "0", "startBrowser": "false",
	"reconnectionIntervalS": "5", "setLowPriority": "false",
}

type syncthing struct {
	*pair
	devices [2]string
}

func (s *syncthing) home(side int) string   { return filepath.Join(s.homes[side], "syncthing") }
func (s *syncthing) socket(side int) string { return filepath.Join(s.home(side), "api") }

func syncthingAddress(side int) string { return fmt.Sprint("tcp://127.0.0.1:", 22001+side) }

func (b *bench) newSyncthing(p *pair) tool {
	s := &syncthing{pair: p}
	for side := range s.devices {
		output, err := p.command(side, "syncthing", "generate", "--home", s.home(side), "--no-default-folder", "--skip-port-probing").CombinedOutput()
		b.check(err)
		s.devices[side] = regexp.MustCompile(`([A-Z0-9]{7}-){7}[A-Z0-9]{7}`).FindString(string(output))
	}
	for side := range s.devices {
		s.configure(side)
	}
	return s
}

func (s *syncthing) configure(side int) {
	path := filepath.Join(s.home(side), "config.xml")
	raw, err := os.ReadFile(path)
	s.check(err)
	config := string(raw)
	replace := func(pattern, with string) {
		at := regexp.MustCompile(pattern).FindStringIndex(config)
		if at == nil {
			s.t.Fatalf("Syncthing's defaults have no %s", pattern)
		}
		config = config[:at[0]] + with + config[at[1]:]
	}
	set := func(option, value string) { replace("<"+option+">[^<]*", "<"+option+">"+value) }
	for option, value := range syncthingOptions {
		set(option, value)
	}
	set("listenAddress", syncthingAddress(side))
	set("apikey", "bench")
	replace(`127\.0\.0\.1:8384`, s.socket(side))

	folder := regexp.MustCompile(`(?s)<folder id="".*?</folder>`).FindString(config)
	peer := fmt.Sprintf(`<device id="%s" compression="metadata"><address>%s</address></device>`, s.devices[1-side], syncthingAddress(1-side))
	folder = strings.NewReplacer(`id=""`, `id="app"`, `path="~"`, `path="`+s.folder(side)+`"`, "</folder>", `<device id="`+s.devices[1-side]+`"/></folder>`).Replace(folder)
	replace("<gui ", folder+peer+"<gui ")
	s.check(os.WriteFile(path, []byte(config), 0o600))
	s.check(os.WriteFile(filepath.Join(s.folder(side), ".stignore"), []byte("/.git\n"), 0o600))
}

func (s *syncthing) start(side int, _ bool) process {
	cmd := s.command(side, "syncthing", "serve", "--home", s.home(side), "--no-browser", "--no-restart", "--no-upgrade", "--no-default-folder")
	cmd.Env = append(cmd.Env, "STMONITORED=yes") // one process, without the monitor that restarts it
	return s.background(cmd)
}

func (s *syncthing) forgetFiles(side int) {
	indexes, err := filepath.Glob(filepath.Join(s.home(side), "index-*"))
	s.check(err)
	for _, index := range indexes {
		s.check(os.RemoveAll(index))
	}
}

// answer has the fields that we need of any of Syncthing's answers.
type answer struct {
	State                      string
	LocalFiles, NeedTotalItems int
	Completion                 float64
	Connections                map[string]struct{ Connected bool }
}

// ask gives the zero answer while Syncthing is starting.
func (s *syncthing) ask(side int, path string) (a answer) {
	client := http.Client{Transport: &http.Transport{DisableKeepAlives: true, DialContext: func(ctx context.Context, _, _ string) (net.Conn, error) {
		return new(net.Dialer).DialContext(ctx, "unix", s.socket(side))
	}}}
	request, err := http.NewRequest(http.MethodGet, "http://localhost/rest/"+path, nil)
	s.check(err)
	request.Header.Set("X-API-Key", "bench")
	if response, err := client.Do(request); err == nil {
		_ = json.NewDecoder(response.Body).Decode(&a)
		s.check(response.Body.Close())
	}
	return a
}

func (s *syncthing) waitInStep(side int) {
	peer := s.devices[1-side]
	s.until("Syncthing to be in step", 100*time.Millisecond, func() bool {
		status := s.ask(side, "db/status?folder=app")
		return status.State == "idle" && status.LocalFiles == s.files && status.NeedTotalItems == 0 &&
			s.ask(side, "system/connections").Connections[peer].Connected && s.ask(side, "db/completion?folder=app&device="+peer).Completion == 100
	})
}
