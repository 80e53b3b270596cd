//go:build unix

package e2e

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

// fillRoom gives a room each of the texts in turn, as changes to its file. Each becomes a checkpoint.
func (d *device) fillRoom(room string, texts ...string) {
	d.t.Helper()
	for _, text := range texts {
		d.serve("--room", room, d.write(fmt.Sprintf("%x.txt", room), text)).stop()
	}
}

// wantRefusal runs a command that must end with this code and one line that has all the parts.
func (d *device) wantRefusal(code int, args []string, parts ...string) {
	d.t.Helper()
	r := d.run(args...)
	ok := r.code == code && r.stdout == "" && strings.Count(r.stderr, "\n") == 1
	for _, part := range parts {
		ok = ok && strings.Contains(r.stderr, part)
	}
	if !ok {
		d.t.Errorf("esbt-edit %q exited with %d and printed %q, %q; want %d and %q", args, r.code, r.stdout, r.stderr, code, parts)
	}
}

func decodeOutput[T any](d *device, args ...string) (value T) {
	d.t.Helper()
	if err := json.Unmarshal([]byte(d.mustRun(args...)), &value); err != nil {
		d.t.Fatal(err)
	}
	return value
}

type listedRoom struct {
	Name, Path string
	Bytes      int64
	Open       bool
}

func (d *device) listedRooms() []listedRoom { return decodeOutput[[]listedRoom](d, "rooms", "--json") }

// checkpointOf returns the ID of the newest checkpoint of room "notes" that holds text.
func (d *device) checkpointOf(text string) string {
	const room = "notes"
	d.t.Helper()
	for _, c := range decodeOutput[[]struct{ ID int }](d, "history", "--room", room, "--json") {
		if id := fmt.Sprint(c.ID); d.mustRun("history", "show", "--room", room, id) == text {
			return id
		}
	}
	d.t.Fatalf("no checkpoint holds %s:\n%s", excerpt(text), d.mustRun("history", "--room", room))
	return ""
}

func wantMatch(t *testing.T, got, pattern string) {
	t.Helper()
	if !regexp.MustCompile(pattern).MatchString(got) {
		t.Errorf("%s\ndoes not match %s", got, pattern)
	}
}

func TestPrintedTextIsExactInAPipeAndSafeInATerminal(t *testing.T) {
	t.Parallel()
	const text = "a\tマ\x1b]0;title\a\x1b[2J\u202eb\nlast"
	d := newDevice(t, "ana")
	d.fillRoom("notes", text, text+"\nmore")
	id := d.checkpointOf(text)
	if got := d.text("notes"); got != text+"\nmore" {
		t.Errorf("a pipe got %q", got)
	}
	for _, args := range [][]string{{"cat"}, {"history", "show", id}, {"history", "diff", id}} {
		e := d.launch(append(args, "--room", "notes")...)
		e.WaitText("␛]0;title␇␛[2J\uFFFDb", "last")
		if code := e.Wait(); code != 0 || strings.ContainsAny(e.Output(), "\x1b\a\u202e") || !strings.Contains(e.Output(), "a\tマ") {
			t.Errorf("%q exited with %d and wrote %q", args, code, e.Output())
		}
	}
}

func TestRoomsAreListedAndRemoved(t *testing.T) {
	t.Parallel()
	d := newDevice(t, "ana")
	if got := d.mustRun("rooms", "--json"); got != "[]\n" {
		t.Errorf("no rooms are listed as %q", got)
	}
	d.fillRoom("../メモ", "kept\n")
	running := d.serve("--room", "live")
	wantMatch(t, d.mustRun("rooms"), `^ROOM     CHANGED +SIZE +STATE\nlive     20.* kB +open\n\.\./メモ  20.* kB +closed\n$`)
	rooms := d.listedRooms()
	if len(rooms) != 2 || !rooms[0].Open || rooms[1].Name != "../メモ" || rooms[1].Bytes == 0 || filepath.Dir(rooms[1].Path) != filepath.Join(d.dataDir, "rooms") {
		t.Errorf("listed %+v", rooms)
	}

	d.wantRefusal(1, []string{"rooms", "remove", "live"}, `"live" is open`)
	running.stop()
	d.mustRun("rooms", "remove", "live")
	d.wantRefusal(1, []string{"cat", "--room", "live"}, `no room "live"`)
	if got := d.text("../メモ"); got != "kept\n" {
		t.Errorf("the other room holds %q", got)
	}
	d.mustRun("rooms", "remove", "--room", "../メモ")
	if left, err := os.ReadDir(filepath.Join(d.dataDir, "rooms")); len(left) != 0 || err != nil {
		t.Errorf("%v is left (%v)", left, err)
	}
}

func TestHistoryListsAndCompares(t *testing.T) {
	t.Parallel()
	d := newDevice(t, "ana")
	const first, second = "one\ntwo\nthree\n", "one\n2\nthree\n"
	d.fillRoom("notes", first, second, second+"four\n")
	a, b := d.checkpointOf(first), d.checkpointOf(second)
	wantMatch(t, d.mustRun("history", "--room", "notes"), `^ID +TAKEN +CHARACTERS +REASON\n(.*\n)+`+a+` +20\S+ \S+ +14 +\w.*\n$`)
	for want, ids := range map[string][]string{
		"--- checkpoint-" + a + "\n+++ now\n@@ -1,3 +1,4 @@\n one\n-two\n+2\n three\n+four\n":           {a},
		"--- checkpoint-" + a + "\n+++ checkpoint-" + b + "\n@@ -1,3 +1,3 @@\n one\n-two\n+2\n three\n": {a, b},
	} {
		if got := d.mustRun(append([]string{"history", "diff", "--room", "notes"}, ids...)...); got != want {
			t.Errorf("got\n%swant\n%s", got, want)
		}
	}
}

func TestRestoreUndoesAPeersDeletionEverywhere(t *testing.T) {
	t.Parallel()
	text := strings.Repeat("a line that took work\n", 20)
	ana, ben := newDevice(t, "ana"), newDevice(t, "ben")
	host := ana.serve("--room", "notes", "--open", ana.write("notes.txt", text))
	ben.serve("--room", "notes", "--open", "--peer", host.addr(), "notes.txt")
	ben.waitFile("notes.txt", text)
	ben.write("notes.txt", "oops\n")
	ana.waitText("notes", "oops\n")

	id := ana.checkpointOf(text)
	wantMatch(t, ana.mustRun("restore", "--room", "notes", id), "^Restored checkpoint "+id)
	ben.waitFile("notes.txt", text)
	ana.waitFile("notes.txt", text)
	ana.checkpointOf("oops\n")
	wantMatch(t, ana.mustRun("restore", "--room", "notes", id), "already equals")
}

func TestRestoreIsASmallEditThatMergesWithOthers(t *testing.T) {
	t.Parallel()
	ana, ben := newDevice(t, "ana"), newDevice(t, "ben")
	ana.fillRoom("notes", "one\ntwo\nthree\n", "one\nthree\n")
	meet := func(want string) {
		host := ana.serve("--room", "notes", "--open")
		guest := ben.serve("--room", "notes", "--open", "--peer", host.addr(), "notes.txt")
		ben.waitFile("notes.txt", want)
		ana.waitText("notes", want)
		guest.stop()
		host.stop()
	}
	meet("one\nthree\n")
	ana.mustRun("restore", "--room", "notes", ana.checkpointOf("one\ntwo\nthree\n"))
	ben.write("notes.txt", "one\nthirty-three\n")
	meet("one\ntwo\nthirty-three\n")
}

func TestStats(t *testing.T) {
	t.Parallel()
	d := newDevice(t, "ana")
	d.fillRoom("notes", "é b\n", "é and b\n")
	got := decodeOutput[map[string]float64](d, "stats", "--room", "notes", "--json")
	for key, want := range map[string]float64{"characters": 8, "text_bytes": 9, "runs": 3, "sites": 2, "max_path_depth": 2, "path_layer_weights": 4} {
		if got[key] != want {
			t.Errorf("%s is %v, want %v", key, got[key], want)
		}
	}
	if got["document_bytes"] < 9 || got["stored_bytes"] != float64(d.listedRooms()[0].Bytes) {
		t.Errorf("the sizes are wrong in %v", got)
	}
	wantMatch(t, d.mustRun("stats", "--room", "notes"), `(?s)^characters +8 \(9 bytes\)\nruns +3\n.*path layer +4 weights \(50.0%\)\n.*stored +\d+ bytes\n$`)
}

func TestStoreCommandsRefuseWrongCalls(t *testing.T) {
	t.Parallel()
	d := newDevice(t, "ana")
	d.fillRoom("notes", "text\n")
	for _, c := range []struct {
		call string
		code int
		want string
	}{
		{"cat", 2, "--room"},
		{"cat --room notes extra", 2, "extra"},
		{"cat --room a\x1bb", 2, "control character"},
		{"stats --room other", 1, `no room "other"`},
		{"rooms delete notes", 2, "delete"},
		{"rooms remove", 2, "name the room"},
		{"rooms remove other", 1, `no room "other"`},
		{"history show --room notes", 2, "name a checkpoint"},
		{"history diff --room notes 1 2 3", 2, `"3" names nothing`},
		{"restore --room notes yesterday", 2, `"yesterday" is not a checkpoint's ID`},
		{"restore --room notes 99", 1, "no checkpoint 99"},
	} {
		d.wantRefusal(c.code, strings.Split(c.call, " "), c.want)
	}
	if rooms := d.listedRooms(); len(rooms) != 1 || d.text("notes") != "text\n" {
		t.Errorf("a wrong call changed something: %+v", rooms)
	}
}
