//! Run-time choice of vector instructions, so that one binary serves every processor.
//!
//! Kernels are plain loops that the compiler vectorises. They use no fused multiply-add and fix
//! the order of their sums, so every instruction set gives the same bits.

#[cfg(target_arch = "x86_64")]
#[derive(Clone, Copy)]
enum Vectors {
    Avx512,
    Avx2,
    Baseline,
}

/// Kernels are short, so the answer is kept where one look finds it.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn widest_vectors() -> Vectors {
    static WIDEST: std::sync::LazyLock<Vectors> = std::sync::LazyLock::new(|| {
        if is_x86_feature_detected!("avx512dq") && is_x86_feature_detected!("avx512vl") {
            Vectors::Avx512
        } else if is_x86_feature_detected!("avx2") {
            Vectors::Avx2
        } else {
            Vectors::Baseline
        }
    });
    *WIDEST
}

/// Runs `kernel`, compiled for the widest vectors of this processor.
///
/// Only inlined code is recompiled: mark the closure and what it calls `#[inline(always)]`.
#[inline(always)]
pub(crate) fn vectorised<R>(kernel: impl FnOnce() -> R) -> R {
    #[cfg(target_arch = "x86_64")]
    {
        #[target_feature(enable = "avx512f,avx512dq,avx512vl")]
        fn avx512<R>(kernel: impl FnOnce() -> R) -> R {
            kernel()
        }
        #[target_feature(enable = "avx2")]
        fn avx2<R>(kernel: impl FnOnce() -> R) -> R {
            kernel()
        }
        match widest_vectors() {
            // SAFETY: both features were detected, and each implies avx512f.
            Vectors::Avx512 => return unsafe { avx512(kernel) },
            // SAFETY: the feature was detected.
            Vectors::Avx2 => return unsafe { avx2(kernel) },
            Vectors::Baseline => {}
        }
    }
    kernel()
}

/// Asks for the cache lines that lie `offset` values from `values`.
#[inline(always)]
pub(crate) fn prefetch<T>(values: &[T], offset: isize) {
    for line in values.chunks((64 / size_of::<T>()).max(1)) {
        prefetch_line(line.as_ptr().wrapping_offset(offset).cast());
    }
}

#[inline(always)]
pub(crate) fn prefetch_line(_address: *const u8) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch is only a hint, harmless for any address, and x86-64 always has SSE.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(_address.cast());
    }
}

/// Keeps the compiler from vectorising the loop around it, whose body is made of vectors already.
/// It would gather across the iterations, which is many times slower.
#[inline(always)]
pub(crate) fn keep_outer_loop() {
    #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
    // SAFETY: there is no instruction.
    unsafe {
        std::arch::asm!("", options(nomem, nostack, preserves_flags));
    }
}
