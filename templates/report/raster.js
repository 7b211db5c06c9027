// Faces and lines, drawn pixel by pixel with a depth buffer. It needs no graphics card.

const pixelOf = (red, green, blue) => (255 << 24) | (blue << 16) | (green << 8) | red;
const pixelOfColour = (colour) => pixelOf(...[1, 3, 5].map((start) => parseInt(colour.slice(start, start + 2), 16)));

// Mix `share` of 256 parts of one pixel into another.
function blend(under, over, share) {
  const redAndBlue = ((under & 0xff00ff) * (256 - share) + (over & 0xff00ff) * share) >>> 8;
  const green = ((under & 0xff00) * (256 - share) + (over & 0xff00) * share) >>> 8;
  return (255 << 24) | (redAndBlue & 0xff00ff) | (green & 0xff00);
}

const PAPER = pixelOf(251, 252, 254);
const SHADOW = pixelOf(150, 166, 188);
const LIGHT = pixelOf(238, 242, 247);
const EDGE = pixelOf(66, 82, 104);
// Faces that meet at an angle with a smaller cosine than this have an edge drawn between them.
const CREASE = 0.75;

class Raster {
  // `camera` has the rows of the matrix from a position to a pixel's x, y and nearness.
  begin(width, height, density, camera) {
    if (width !== this.width || height !== this.height) {
      this.image = new ImageData(width, height);
      this.pixels = new Int32Array(this.image.data.buffer);
      this.nearness = new Float32Array(width * height);
      this.faceAt = new Int32Array(width * height);
    }
    Object.assign(this, { width, height, density, camera });
    this.pixels.fill(PAPER);
    this.nearness.fill(-Infinity);
  }

  project(positions) {
    const projected = new Float32Array(positions.length);
    this.camera.forEach(([x, y, z, shift], axis) => {
      for (let index = 0; index < positions.length; index += 3) {
        projected[index + axis] = x * positions[index] + y * positions[index + 1] + z * positions[index + 2] + shift;
      }
    });
    return projected;
  }

  // `cells` has four corners for each face. With `meshLines`, faces that are large enough are outlined.
  faces({ positions, cells }, meshLines) {
    if (!cells.length) return;
    const points = this.project(positions);
    const count = cells.length / 4;
    const [normals, colours, strengths] = [new Float32Array(3 * count), new Int32Array(count), new Uint8Array(count)];
    this.faceAt.fill(-1);
    for (let face = 0; face < count; face++) {
      const a = 3 * cells[4 * face], b = 3 * cells[4 * face + 1], c = 3 * cells[4 * face + 2], d = 3 * cells[4 * face + 3];
      if (this.triangle(points, a, b, c, face) + this.triangle(points, a, c, d, face) === 0) continue;
      const ux = points[c] - points[a], uy = points[c + 1] - points[a + 1], uz = points[c + 2] - points[a + 2];
      const vx = points[d] - points[b], vy = points[d + 1] - points[b + 1], vz = points[d + 2] - points[b + 2];
      const x = uy * vz - uz * vy, y = uz * vx - ux * vz, z = ux * vy - uy * vx;
      const size = Math.sqrt(x * x + y * y + z * z) * (z < 0 ? -1 : 1);
      normals[3 * face] = x / size;
      normals[3 * face + 1] = y / size;
      normals[3 * face + 2] = z / size;
      // The light comes from the viewer's left, and from the side that the view looks down or up from.
      const fromAbove = this.camera[2][2] >= 0 ? 1 : -1;
      const lit = Math.max(0, (-0.35 * x - 0.65 * fromAbove * y + 0.67 * z) / size);
      colours[face] = blend(SHADOW, LIGHT, Math.round(40 + 216 * lit));
      const side = Math.sqrt(Math.abs(z) / 2) / this.density;
      strengths[face] = meshLines ? Math.max(0, Math.min(110, 14 * (side - 2.5))) : 0;
    }
    this.shade(normals, colours, strengths, meshLines);
  }

  // Return how many pixels of the triangle are in front of what was there.
  triangle(points, a, b, c, face) {
    const { width, nearness, faceAt } = this;
    const ax = points[a], ay = points[a + 1], bx = points[b], by = points[b + 1], cx = points[c], cy = points[c + 1];
    const top = Math.max(0, Math.ceil(Math.min(ay, by, cy))), bottom = Math.min(this.height - 1, Math.floor(Math.max(ay, by, cy)));
    const area = (bx - ax) * (cy - ay) - (by - ay) * (cx - ax);
    if (top > bottom || !area || Math.max(ax, bx, cx) < 0 || Math.min(ax, bx, cx) > width) return 0;
    const az = points[a + 2], toB = points[b + 2] - az, toC = points[c + 2] - az;
    const slopeX = (toB * (cy - ay) - toC * (by - ay)) / area, slopeY = (toC * (bx - ax) - toB * (cx - ax)) / area;
    let drawn = 0;
    for (let y = top; y <= bottom; y++) {
      // Where this row of pixels crosses the three sides.
      let left = Infinity, right = -Infinity, x;
      if (ay < y !== by < y) { x = ax + ((y - ay) * (bx - ax)) / (by - ay); left = right = x; }
      if (by < y !== cy < y) { x = bx + ((y - by) * (cx - bx)) / (cy - by); left = Math.min(left, x); right = Math.max(right, x); }
      if (cy < y !== ay < y) { x = cx + ((y - cy) * (ax - cx)) / (ay - cy); left = Math.min(left, x); right = Math.max(right, x); }
      if (left > width || right < 0) continue;
      const last = Math.min(width - 1, Math.floor(right + 1e-4)) | 0;
      for (let column = Math.max(0, Math.ceil(left - 1e-4)) | 0; column <= last; column++) {
        const z = az + slopeX * (column - ax) + slopeY * (y - ay), pixel = y * width + column;
        // Of two faces that coincide, the first stays.
        if (z > nearness[pixel] + 0.01) {
          nearness[pixel] = z;
          faceAt[pixel] = face;
          drawn++;
        }
      }
    }
    return drawn;
  }

  // Colour the pixels. An edge is found where a pixel and the next show different faces.
  shade(normals, colours, strengths, creases) {
    const { width, pixels, nearness, faceAt } = this;
    const edgeStrength = (pixel, next, axis) => {
      const face = faceAt[pixel], other = faceAt[next];
      if (face === other) return 0;
      if (face < 0 || other < 0) return 230;
      const a = 3 * face, b = 3 * other;
      const slope = Math.max(Math.abs(normals[a + axis] / normals[a + 2]), Math.abs(normals[b + axis] / normals[b + 2]));
      if (Math.abs(nearness[pixel] - nearness[next]) > 2 * slope + 5) return 230;
      const strength = Math.max(strengths[face], strengths[other]);
      const cosine = normals[a] * normals[b] + normals[a + 1] * normals[b + 1] + normals[a + 2] * normals[b + 2];
      return creases && cosine < CREASE ? 90 + 1.2 * strength : strength;
    };
    for (let y = 0; y < this.height - 1; y++) {
      for (let pixel = y * width, end = pixel + width - 1; pixel < end; pixel++) {
        const face = faceAt[pixel];
        if (face >= 0) pixels[pixel] = colours[face];
        if (face === faceAt[pixel + 1] && face === faceAt[pixel + width]) continue;
        const strength = Math.max(edgeStrength(pixel, pixel + 1, 0), edgeStrength(pixel, pixel + width, 1));
        pixels[pixel] = blend(pixels[pixel], EDGE, Math.min(256, (strength * this.density) / 2) | 0);
      }
    }
  }

  // Fade the faces out towards `reach` pixels from a position, so that a cut does not look like a free edge.
  fade(position, reach) {
    const { width, pixels, nearness } = this;
    const [centreX, centreY, centreZ] = this.project(position);
    for (let y = 0, pixel = 0; y < this.height; y++) {
      for (let x = 0; x < width; x++, pixel++) {
        if (nearness[pixel] === -Infinity) continue;
        const distance = Math.sqrt((x - centreX) ** 2 + (y - centreY) ** 2 + (nearness[pixel] - centreZ) ** 2) / reach;
        if (distance < 0.6) continue;
        const share = Math.min(256, 640 * (distance - 0.6)) | 0;
        // An outline also darkens the pixels just left of and above a face.
        for (let side = 0; side < 3; side++) {
          const index = pixel - (side === 2 ? width : side);
          if (!side || nearness[index] === -Infinity) pixels[index] = blend(pixels[index], PAPER, share);
        }
      }
    }
  }

  // Draw lines `first` to `last` of `cells`. What lies behind a face shows through it, paler.
  lines(points, cells, first, last, { pixel: colour, width: thickness, dashed = false, opacity = 256, behind = 0.45 }) {
    const { width, height, pixels, nearness, density } = this;
    for (let line = first; line <= last; line++) {
      const a = 3 * cells[2 * line], b = 3 * cells[2 * line + 1];
      // The line is walked along the axis in which it is longer.
      const steep = Math.abs(points[b + 1] - points[a + 1]) > Math.abs(points[b] - points[a]) ? 1 : 0;
      const start = points[a + steep], run = points[b + steep] - start;
      if (!run) continue;
      const slope = (points[b + 1 - steep] - points[a + 1 - steep]) / run, climb = (points[b + 2] - points[a + 2]) / run;
      const across = Math.max(1, Math.round(thickness * density * Math.sqrt(1 + slope * slope)));
      const stop = Math.min((steep ? height : width) - 1, Math.max(start, start + run)), limit = steep ? width : height;
      for (let along = Math.max(0, Math.round(Math.min(start, start + run))); along <= stop; along++) {
        if (dashed && along % (8 * density) >= 5 * density) continue;
        const low = Math.round(points[a + 1 - steep] + slope * (along - start) - (across - 1) / 2);
        const z = points[a + 2] + climb * (along - start) + 3 * (across + 1);
        for (let side = Math.max(0, low); side < Math.min(limit, low + across); side++) {
          const pixel = steep ? along * width + side : side * width + along;
          pixels[pixel] = blend(pixels[pixel], colour, z >= nearness[pixel] ? opacity : (behind * opacity) | 0);
        }
      }
    }
  }

  // Return how many of these positions are not behind a face.
  countVisible(positions) {
    const points = this.project(positions);
    let count = 0;
    for (let index = 0; index < points.length; index += 3) {
      const pixel = Math.round(points[index + 1]) * this.width + Math.round(points[index]);
      if (points[index + 2] + 3 >= this.nearness[pixel]) count++;
    }
    return count;
  }

  dots(positions, colour, size) {
    const { width, height, pixels } = this;
    const points = this.project(positions);
    const side = Math.max(1, Math.round(size * this.density));
    for (let index = 0; index < points.length; index += 3) {
      const x = Math.round(points[index] - side / 2), y = Math.round(points[index + 1] - side / 2);
      if (!(x >= 0 && y >= 0 && x + side <= width && y + side <= height)) continue;
      for (let row = y; row < y + side; row++) pixels.fill(colour, row * width + x, row * width + x + side);
    }
  }
}
