//! The memory that this process can still take: the least that the machine, its control groups and
//! its resource limits leave.

use std::path::Path;

use sysinfo::{MemoryRefreshKind, System};

/// The address space that a thread reserves beyond what it uses: an arena of glibc's allocator.
const RESERVED_PER_THREAD: u64 = 64 << 20;

/// Gives the text of a file, if it exists.
type ReadFile<'a> = &'a dyn Fn(&Path) -> Option<String>;

/// `None` if the system does not tell.
pub(super) fn free_bytes() -> Option<u64> {
    let mut system = System::new();
    system.refresh_memory_specifics(MemoryRefreshKind::nothing().with_ram());
    let machine = Some(system.available_memory()).filter(|&bytes| bytes > 0);
    // Only Linux has these files.
    let read = |path: &Path| std::fs::read_to_string(path).ok();
    let threads = rayon::current_num_threads() as u64;
    [
        machine,
        in_control_groups(&read),
        in_resource_limits(&read, threads),
    ]
    .into_iter()
    .flatten()
    .min()
}

/// The number after `label` on the first line that begins with it. "unlimited" gives `None`.
fn number_after(text: &str, label: &str) -> Option<u64> {
    let rest = text.lines().find_map(|line| line.strip_prefix(label))?;
    rest.split_whitespace().next()?.parse().ok()
}

/// The least that the process's control group and those above it leave.
///
/// sysinfo looks at the root group only, which misses the limits of Slurm and systemd. It also
/// counts cached files as used, though the kernel drops them before it stops a process.
fn in_control_groups(read: ReadFile) -> Option<u64> {
    let in_hierarchy = |line: &str| {
        let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
        let (root, limit_file, used_label) = if controllers.is_empty() {
            ("/sys/fs/cgroup", "memory.max", "anon ")
        } else if controllers.split(',').any(|name| name == "memory") {
            (
                "/sys/fs/cgroup/memory",
                "memory.limit_in_bytes",
                "total_rss ",
            )
        } else {
            return None;
        };
        let in_group = |group: &Path| {
            let folder = Path::new(root).join(group);
            let limit = number_after(&read(&folder.join(limit_file))?, "")?;
            let used =
                read(&folder.join("memory.stat")).and_then(|stat| number_after(&stat, used_label));
            Some(limit.saturating_sub(used.unwrap_or(0)))
        };
        Path::new(group.trim_start_matches('/'))
            .ancestors()
            .filter_map(in_group)
            .min()
    };
    read(Path::new("/proc/self/cgroup"))?
        .lines()
        .filter_map(in_hierarchy)
        .min()
}

/// What `ulimit -v` and `ulimit -d` leave.
fn in_resource_limits(read: ReadFile, threads: u64) -> Option<u64> {
    let limits = read(Path::new("/proc/self/limits"))?;
    let left = |limit_label, used_label, reserved: u64| {
        let limit = number_after(&limits, limit_label)?;
        let kibibytes = number_after(&read(Path::new("/proc/self/status"))?, used_label)?;
        Some(limit.saturating_sub(1024 * kibibytes + reserved))
    };
    let address_space = left(
        "Max address space",
        "VmSize:",
        threads * RESERVED_PER_THREAD,
    );
    let data = left("Max data size", "VmData:", 0);
    address_space.into_iter().chain(data).min()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn files(files: &'static [(&str, &str)]) -> impl Fn(&Path) -> Option<String> {
        move |path| {
            let file = files.iter().find(|(name, _)| Path::new(name) == path)?;
            Some(file.1.to_string())
        }
    }

    #[test]
    fn the_tightest_control_group_counts_and_cached_files_do_not() {
        let nested = files(&[
            ("/proc/self/cgroup", "0::/slurm/job/step\n"),
            ("/sys/fs/cgroup/slurm/job/step/memory.max", "max\n"),
            ("/sys/fs/cgroup/slurm/job/memory.max", "8000\n"),
            (
                "/sys/fs/cgroup/slurm/job/memory.stat",
                "anon_thp 7\nanon 1000\nfile 6000\n",
            ),
            ("/sys/fs/cgroup/slurm/memory.max", "9000\n"),
        ]);
        assert_eq!(in_control_groups(&nested), Some(7000));
        // In this container of version 1, the process's own group is mounted as the root.
        let container = files(&[
            (
                "/proc/self/cgroup",
                "5:cpu,cpuacct:/docker/a\n4:memory:/docker/a\n0::/\n",
            ),
            ("/sys/fs/cgroup/memory/memory.limit_in_bytes", "5000\n"),
            (
                "/sys/fs/cgroup/memory/memory.stat",
                "rss 1\ntotal_rss 500\n",
            ),
        ]);
        assert_eq!(in_control_groups(&container), Some(4500));
        assert_eq!(
            in_control_groups(&files(&[("/proc/self/cgroup", "0::/\n")])),
            None
        );
    }

    #[test]
    fn resource_limits_leave_what_is_not_taken() {
        const STATUS: (&str, &str) = ("/proc/self/status", "VmSize:\t 300 kB\nVmData:\t 100 kB\n");
        let data = files(&[
            STATUS,
            (
                "/proc/self/limits",
                "Max data size  1024000  unlimited  bytes\nMax address space  unlimited  unlimited  bytes\n",
            ),
        ]);
        assert_eq!(in_resource_limits(&data, 2), Some(900 * 1024));
        let address_space = files(&[
            STATUS,
            (
                "/proc/self/limits",
                "Max data size  unlimited  unlimited  bytes\nMax address space  1024000000  unlimited  bytes\n",
            ),
        ]);
        assert_eq!(
            in_resource_limits(&address_space, 2),
            Some(999_700 * 1024 - 2 * RESERVED_PER_THREAD)
        );
        assert_eq!(in_resource_limits(&files(&[]), 2), None);
    }
}
