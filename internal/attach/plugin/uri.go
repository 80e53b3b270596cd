package plugin

import (
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"strings"
)

// locate returns the path that a URI names within a root, and that root as the URI spells it.
func locate(root, uri string) (rootAsSpelled, path string, err error) {
	name, ok := fileName(uri)
	if !ok {
		return "", "", fmt.Errorf("%.200q is not an absolute file:// URI", uri)
	}
	rootInfo, err := os.Stat(root)
	if err != nil {
		return "", "", err
	}
	// From the top down, so that a link inside the root stays in the path, where the room refuses it.
	for i := range len(name) {
		if !os.IsPathSeparator(name[i]) {
			continue
		}
		info, err := os.Stat(name[:i+1])
		if err != nil {
			break
		}
		if os.SameFile(info, rootInfo) {
			return name[:i+1], filepath.ToSlash(name[i+1:]), nil
		}
	}
	return "", "", fmt.Errorf("%s is outside the shared folder %s", name, root)
}

// fileName decodes a URI. It is no job for url.Parse, since JetBrains escapes nothing, not even "#", "?" or "%".
func fileName(uri string) (name string, ok bool) {
	raw, ok := strings.CutPrefix(uri, "file://")
	raw = strings.TrimPrefix(raw, "localhost")
	if !ok || !strings.HasPrefix(raw, "/") {
		return "", false
	}
	decoded, err := url.PathUnescape(raw)
	if err != nil || !exists(nativePath(decoded)) && exists(nativePath(raw)) {
		decoded = raw
	}
	return nativePath(decoded), true
}

func nativePath(uriPath string) string {
	if hasDrive := filepath.VolumeName(uriPath[1:]) != ""; hasDrive {
		uriPath = uriPath[1:]
	}
	return filepath.Clean(filepath.FromSlash(uriPath))
}

func exists(name string) bool {
	_, err := os.Lstat(name)
	return err == nil
}

func uriOf(root, path string) string {
	name := filepath.ToSlash(filepath.Join(root, filepath.FromSlash(path)))
	return (&url.URL{Scheme: "file", Path: "/" + strings.TrimPrefix(name, "/")}).String()
}
