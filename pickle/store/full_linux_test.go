package store

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"testing"
)

// fill writes until it fails, and checks that nothing was lost, and that the store works again once there is room.
func fill(s site, why string, makeRoom func()) {
	s.Fails(`let s = store_open(fileSys, path); var n = 0;
		loop store_update(s, proc() store_put(s, fmt_int(n), text_new(20000, 'x')); store_put(s, "count", n + 1) end); n := n + 1 end`, failure, why)
	const check = `[n > 3, store_get(s, "count") is n, #(store_keys(s)) is (n + 1), text_length(store_get(s, fmt_int(n - 1)))]`
	s.Want(check, `[true, true, true, 20000]`)
	s.Want(`store_close(s); let s = store_open(fileSys, path);`+check, `[true, true, true, 20000]`)
	s.Fails(`store_put(s, "more", text_new(200000, 'x'))`, failure, why)
	makeRoom()
	s.Want(`store_put(s, "more", text_new(200000, 'x')); text_length(store_get(s, "more"))`, `200000`)
}

func finish(t *testing.T, cmd *exec.Cmd) {
	var out bytes.Buffer
	cmd.Args, cmd.Stdout, cmd.Stderr = append(cmd.Args, "-test.v"), &out, &out
	if err := cmd.Start(); err != nil {
		t.Skipf("cannot start a process in namespaces of its own: %v", err)
	}
	if err := cmd.Wait(); err != nil {
		t.Fatalf("%v\n%s", err, &out)
	}
	if bytes.Contains(out.Bytes(), []byte("--- SKIP")) {
		t.Skip(out.String())
	}
}

func TestAFileSizeLimit(t *testing.T) {
	path := os.Getenv(childPath)
	if path == "" {
		finish(t, child(t, newSite(t).path))
		return
	}
	var old syscall.Rlimit
	must(t, syscall.Getrlimit(syscall.RLIMIT_FSIZE, &old))
	limit := func(size uint64) {
		must(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &syscall.Rlimit{Cur: size, Max: old.Max}))
	}
	s := siteAt(t, path)
	limit(6000)
	s.Fails(`store_open(fileSys, path)`, failure, "file too large")
	limit(1 << 20)
	fill(s, "file too large", func() { limit(old.Cur) })
}

func TestAFullDisk(t *testing.T) {
	path := os.Getenv(childPath)
	if path == "" {
		cmd := child(t, newSite(t).path)
		cmd.SysProcAttr = &syscall.SysProcAttr{
			Cloneflags:  syscall.CLONE_NEWUSER | syscall.CLONE_NEWNS,
			UidMappings: []syscall.SysProcIDMap{{HostID: os.Getuid(), Size: 1}},
			GidMappings: []syscall.SysProcIDMap{{HostID: os.Getgid(), Size: 1}},
		}
		finish(t, cmd)
		return
	}
	if err := syscall.Mount("tmpfs", filepath.Dir(path), "tmpfs", 0, "size=1m"); err != nil {
		t.Skipf("cannot mount a small file system: %v", err)
	}
	ballast := path + ".ballast"
	must(t, os.WriteFile(ballast, make([]byte, 512<<10), 0o600))
	fill(siteAt(t, path), "no space left", func() { must(t, os.Remove(ballast)) })
}
