package gitdir

import (
	"io"
	"os"
	"path/filepath"
	"strings"
)

const (
	headLog = "logs/HEAD"
	// maxLogRead is the most of the log's end that is read.
	maxLogRead = 1 << 20
)

// entries sums up some lines of HEAD's log.
type entries struct {
	moved     bool // HEAD went to another commit, other than by those below
	cleaned   bool // a reset that left HEAD where it was, as a stash makes
	brought   bool
	committed bool
}

func (r *Repo) readLog(from int64) (text string, start int64) {
	file, err := os.Open(filepath.Join(r.dir, headLog))
	if err != nil {
		return "", 0
	}
	defer func() { _ = file.Close() }()
	start = max(from, r.stamp(headLog).size-maxLogRead)
	data, _ := io.ReadAll(io.NewSectionReader(file, start, maxLogRead)) // what was read is all that is known
	return string(data), start
}

func (r *Repo) lastEntryStart() int64 {
	text, start := r.readLog(0)
	return start + int64(strings.LastIndexByte(strings.TrimSuffix(text, "\n"), '\n')+1)
}

// entriesFrom reads lines of the form "OLD NEW WHO WHEN<tab>COMMAND: DETAILS". Git never translates COMMAND.
func (r *Repo) entriesFrom(offset int64) (found entries) {
	text, _ := r.readLog(offset)
	for line := range strings.Lines(text) {
		head, message, _ := strings.Cut(line, "\t")
		command, _, _ := strings.Cut(message, ":")
		ids, words := strings.Fields(head), strings.Fields(command)
		if len(ids) < 2 || len(words) == 0 {
			continue
		}
		switch words[0] {
		case "commit":
			found.committed = true
		case "checkout":
			found.moved = found.moved || ids[0] != ids[1] // a new branch changes no file
		case "reset":
			found.moved, found.cleaned = found.moved || ids[0] != ids[1], true
		case "pull", "merge", "rebase", "cherry-pick", "revert", "am":
			found.brought = true
		}
	}
	return found
}
