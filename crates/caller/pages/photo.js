// Whatever the camera saved becomes an upright, small JPEG without its metadata.

const LONGEST_SIDE = 1600;

/** Rejects if the browser cannot read the picture. @param {Blob} file @returns {Promise<Blob>} */
export async function asJpeg(file) {
  const picture = new Image();
  picture.src = URL.createObjectURL(file);
  try {
    // Drawing an image element applies its EXIF orientation.
    await picture.decode();
    const scale = Math.min(1, LONGEST_SIDE / Math.max(picture.naturalWidth, picture.naturalHeight));
    const canvas = document.createElement('canvas');
    [canvas.width, canvas.height] = [picture.naturalWidth, picture.naturalHeight].map((side) =>
      Math.ceil(side * scale),
    );
    const pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext('2d'));
    // JPEG has no transparency, and would make it black.
    pen.fillStyle = '#fff';
    pen.fillRect(0, 0, canvas.width, canvas.height);
    pen.drawImage(picture, 0, 0, canvas.width, canvas.height);
    return await new Promise((resolve, reject) =>
      canvas.toBlob((jpeg) => (jpeg ? resolve(jpeg) : reject()), 'image/jpeg', 0.8),
    );
  } finally {
    URL.revokeObjectURL(picture.src);
  }
}
