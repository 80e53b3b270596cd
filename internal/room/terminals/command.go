package terminals

import (
	"crypto/sha256"
	"encoding/hex"
	"os"
	"path/filepath"
)

// commandFile holds the last command of a folder, as plain text. It lies in the data folder, where no peer can write.
func (h *Hub) commandFile(dir string) string {
	sum := sha256.Sum256([]byte(dir))
	return filepath.Join(h.options.DataDir, "commands", hex.EncodeToString(sum[:12]))
}

// Command is the one that was last run in the folder, or "".
func (s *Seat) Command() string {
	if s.shell == nil || s.hub.options.DataDir == "" {
		return ""
	}
	command, _ := os.ReadFile(s.hub.commandFile(s.shell.Dir())) // it is only a suggestion
	return string(command)
}

func (h *Hub) remember(dir, command string) {
	file := h.commandFile(dir)
	if h.options.DataDir != "" && os.MkdirAll(filepath.Dir(file), 0o700) == nil {
		_ = os.WriteFile(file, []byte(command), 0o600) // likewise
	}
}
